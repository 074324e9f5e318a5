// Permutations computed per index, so that a billion samples need no table.
import { draw } from './draws.ts';
import { derive, scramble } from './hash.ts';

/** A Feistel network on a few bits reaches only some of the orders, so short ranges get a table. */
const TABLE_BELOW = 1024;
const ROUNDS = 6;

/** Maps [0, size) onto itself in an order that `key` decides. */
export function permutation(key: number, size: number): (index: number) => number {
  if (size < TABLE_BELOW) {
    const table = shuffledRange(key, size);
    return (index) => table[index];
  }
  const side = Math.ceil(Math.sqrt(size));
  const keys = Uint32Array.from({ length: ROUNDS }, (_, round) => derive(key, round));
  return (index) => {
    let value = index;
    // The network permutes side² values. Walking on until one is in range restricts it to `size`.
    do {
      let left = Math.floor(value / side);
      let right = value - left * side;
      for (let round = 0; round < ROUNDS; round++) {
        let mixed = left + Math.floor((scramble(right ^ keys[round]) / 2 ** 32) * side);
        if (mixed >= side) mixed -= side;
        left = right;
        right = mixed;
      }
      value = left * side + right;
    } while (value >= size);
    return value;
  };
}

/** The numbers below `size` in an order that `key` decides. */
export function shuffledRange(key: number, size: number): Uint32Array {
  const order = new Uint32Array(size);
  for (let i = 0; i < size; i++) {
    const j = Math.floor(draw(key, i) * (i + 1));
    order[i] = order[j];
    order[j] = i;
  }
  return order;
}
