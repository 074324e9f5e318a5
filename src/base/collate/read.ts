// The values of a field, in whatever form samples hold them, as arrays of one element type.
import { show } from '../check.ts';
import { type DType, dtypeOf, isFloat, isNDArray, isTypedArray, type NDArray, sizeOf, zeros } from '../ndarray.ts';
import { isTensor, tensorValues } from '../tensor-like.ts';
import { isNarrowed, widen } from '../widen.ts';
import { checkFit, elementType, type Field, fieldError, knownShape, oddError, writeScalars } from './field.ts';
import { isScalar, type Scalar } from './numbers.ts';

/** An array that may have no element type yet. */
export interface Loose {
  dtype?: DType;
  shape: number[];
  data: ArrayLike<Scalar>;
}

/** How a field's samples are put together. With `fill`, uneven lists within a sample are padded with it. */
export interface Joining {
  sequences?: boolean;
  fill?: Scalar;
}

function asArray(value: unknown): NDArray | undefined {
  if (isNDArray(value)) return isNarrowed(value) ? widen(value) : value;
  if (isTypedArray(value)) return { dtype: dtypeOf(value), shape: [value.length], data: value };
  const values = isTensor(value) ? tensorValues(value) : undefined;
  return Array.isArray(values) ? undefined : values;
}

/** A number, an array or nested lists of those as one array. Undefined for all else, and for uneven lists. */
export function readArray(value: unknown, fill?: Scalar): Loose | undefined {
  if (isScalar(value)) return { shape: [], data: [value] };
  if (!Array.isArray(value)) return asArray(value);
  if (value.every(isScalar)) return { shape: [value.length], data: value };
  const rows = value.map((row) => (row === null ? null : readArray(row, fill)));
  if (rows.includes(undefined)) return undefined;
  const given = rows.filter((row) => row !== null) as Loose[];
  const rank = given.reduce((most, row) => Math.max(most, row.shape.length), 0);
  const inner = Array.from({ length: rank }, (_, axis) =>
    given.reduce((most, row) => Math.max(most, row.shape[axis] ?? 0), 0),
  );
  const even = ({ shape }: Loose): boolean => shape.length === rank && shape.every((n, axis) => n === inner[axis]);
  const paddable = ({ shape }: Loose): boolean => shape.length === rank || shape[0] === 0;
  if (!given.every(fill === undefined ? even : paddable)) return undefined;
  const width = sizeOf(inner);
  const data = new Array<Scalar>(rows.length * width).fill(fill ?? null);
  for (const [at, row] of rows.entries())
    if (row) place(row, inner, (from, to) => (data[at * width + to] = row.data[from]));
  const dtype = given.find((row) => row.dtype)?.dtype;
  const typed = given.every((row) => !row.dtype || row.dtype === dtype);
  return { dtype: typed ? dtype : undefined, shape: [rows.length, ...inner], data };
}

/** Calls `move` with each element's place in `array`, and its place in the corner of an array of shape `outer`. */
function place({ shape, data }: Loose, outer: number[], move: (from: number, to: number) => void): void {
  for (let from = 0; from < data.length; from++) {
    let to = 0;
    for (let axis = shape.length - 1, rest = from, stride = 1; axis >= 0; stride *= outer[axis--]) {
      to += (rest % shape[axis]) * stride;
      rest = Math.floor(rest / shape[axis]);
    }
    move(from, to);
  }
}

/** Every value as an `NDArray`, all of one element type. A null is an empty sequence, or else an array of NaN. */
export function toArrays(field: Field, values: readonly unknown[], { sequences, fill }: Joining = {}): NDArray[] {
  const first = values[0] as NDArray;
  if (values.every((value) => isNDArray(value) && value.dtype === first.dtype && !isNarrowed(value))) {
    if (elementType(field, { own: first.dtype, sequences }) === first.dtype) return values as NDArray[];
  }
  const given = values.map((value, index) => {
    const part = value === null ? null : readArray(value, fill);
    if (part !== undefined) return part;
    const cure = fill === undefined ? 'Pad it, or convert it in a map' : 'Convert it in a map';
    throw fieldError(field, index, `is ${show(value)}, not a rectangular array of numbers. ${cure}.`);
  });
  const shape = sequences ? [0] : (given.find((part) => part)?.shape ?? knownShape(field) ?? []);
  if (!sequences && shape.length > 0 && !field.hint && given.includes(null)) {
    throw fieldError(field, given.indexOf(null), 'is null, where an array is needed. Fill it in or filter it out.');
  }
  const parts = given.map((part): Loose => part ?? { shape, data: new Array(sizeOf(shape)).fill(null) });

  const dtypes = parts.map((part) => (part.data.length > 0 ? part.dtype : undefined));
  const own = dtypes.find((dtype) => dtype) ?? parts.find((part) => part.dtype)?.dtype;
  if (!field.declared && dtypes.some((dtype) => dtype && dtype !== own)) {
    const cure = `Give them one type with batch(n, { types: { ${JSON.stringify(field.path)}: 'float32' } }).`;
    throw oddError(
      field,
      dtypes,
      (odd, usual) => `is ${dtypes[odd]}, but others in its batch are ${dtypes[usual]}. ${cure}`,
    );
  }
  const plain: Scalar[] = [];
  for (const { dtype, data } of parts) {
    if (!Array.isArray(data)) continue;
    // Elements that came out of typed arrays fit their type; the gaps between them may not.
    for (const value of data) if (!dtype || value === null) plain.push(value);
  }
  const dtype = elementType(field, { own, plain, sequences });
  return parts.map((part, index) => {
    if (part.dtype === dtype && isTypedArray(part.data)) return part as NDArray;
    const scalars = Array.isArray(part.data) ? part.data : Array.from(part.data);
    // A float array makes no claim that its whole numbers are exact, as plain numbers may.
    const rounds = part.dtype && isFloat(part.dtype) && isFloat(dtype);
    checkFit(field, dtype, rounds ? scalars.filter((x) => Math.abs(x as number) > 2 ** 53) : scalars, () => index);
    return { ...part, ...writeScalars(zeros(dtype, part.shape), scalars) };
  });
}
