// Binary search.

/** The first index in `[0, length)` at which `reached` holds, or `length`. Once it holds, it must hold from there on. */
export function firstIndex(length: number, reached: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Which stretch holds `position`, given where each stretch starts. Empty stretches are passed over. */
export function stretchAt(starts: ArrayLike<number>, position: number): number {
  return firstIndex(starts.length, (index) => starts[index] > position) - 1;
}
