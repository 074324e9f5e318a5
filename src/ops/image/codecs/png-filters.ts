// PNG's line filters, which store each byte as its difference from a guess.
import { damaged } from './header.ts';

export const PAETH = 4;

/** Whichever neighbour is nearest to `left + up - corner`. Without branches, which noise would mispredict. */
export function paeth(left: number, up: number, corner: number): number {
  const low = up + ((left - up) & ((left - up) >> 31));
  const high = left + up - low;
  const threshold = 3 * corner - left - up;
  const middle = low ^ ((low ^ corner) & ((threshold - high) >> 31));
  return high ^ ((high ^ middle) & ((low - threshold) >> 31));
}

/** Restores `line` in place. `step` is the bytes of a pixel. */
export function unfilter(filter: number, line: Uint8Array, above: Uint8Array, step: number): void {
  const size = line.length;
  if (filter === 1) {
    for (let i = step; i < size; i++) line[i] += line[i - step];
  } else if (filter === 2) {
    for (let i = 0; i < size; i++) line[i] += above[i];
  } else if (filter === 3) {
    for (let i = 0; i < step; i++) line[i] += above[i] >> 1;
    for (let i = step; i < size; i++) line[i] += (line[i - step] + above[i]) >> 1;
  } else if (filter === PAETH) {
    for (let i = 0; i < step; i++) line[i] += above[i];
    for (let i = step; i < size; i++) line[i] += paeth(line[i - step], above[i], above[i - step]);
  } else if (filter !== 0) {
    throw damaged('png', `a line has the unknown filter ${filter}`);
  }
}
