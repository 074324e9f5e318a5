// What a tensor's array held, noted while it was on the host: reading it back from a GPU would stall the step.
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import { isNarrowed } from '../../base/widen.ts';

export interface Contents {
  hasNaN: boolean;
  hasFractions: boolean;
  min: number;
  max: number;
}

/** The elements of one array that are looked at: few for any loop, more once `asTfDataset` has use for the result. */
let most = 2 ** 13;

const notes = /* @__PURE__ */ new WeakMap<object, Contents>();

export function lookCloser(): void {
  most = 2 ** 18;
}

/** With `whole`, every element counts. Otherwise those of a large array are sampled evenly. */
export function scan(array: NDArray, whole: boolean): Contents | undefined {
  if (isNarrowed(array)) return undefined;
  const { data } = array;
  let step = whole ? 1 : Math.ceil(data.length / most) || 1;
  // A step that shares a factor with the length would never meet some of the columns.
  while (commonFactor(step, data.length) > 1) step++;
  let [hasNaN, hasFractions, min, max] = [false, false, Infinity, -Infinity];
  const floats = isFloat(array.dtype);
  for (let i = 0; i < data.length; i += step) {
    const x = Number(data[i]);
    if (x < min) min = x;
    if (x > max) max = x;
    if (floats && x !== Math.trunc(x)) {
      hasFractions = true;
      hasNaN ||= Number.isNaN(x);
    }
  }
  return { hasNaN, hasFractions, min, max };
}

function commonFactor(a: number, b: number): number {
  return b === 0 ? a : commonFactor(b, a % b);
}

export function noteContents(tensor: object, contents: Contents | undefined): void {
  if (contents) notes.set(tensor, contents);
}

/** Undefined for a tensor that no loader made from the host's array. */
export function contentsOf(tensor: object): Contents | undefined {
  return notes.get(tensor);
}
