// Counter-based random numbers: draw n under a key needs none of the draws before it.
import { derive, scramble } from './hash.ts';

/** Draw number `counter` under `key`, in [0, 1), with 53 random bits. */
export function draw(key: number, counter: number): number {
  const high = derive(key, counter);
  const low = scramble(high ^ scramble(key ^ 0x68e31da4) ^ Math.imul(counter, 0x2c1b3c6d));
  return (high * 2 ** 21 + (low >>> 11)) / 2 ** 53;
}

/** The draws under `key`, one after another. */
export function draws(key: number): () => number {
  let counter = 0;
  return () => draw(key, counter++);
}

/** A whole number in [0, n). */
export function below(random: () => number, n: number): number {
  return Math.floor(random() * n);
}
