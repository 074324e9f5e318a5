// Draws from the symmetric beta distribution, with the same bits in every engine.
import { cosPi, exp, log } from './math.ts';

/** The logarithm of a draw from Gamma(shape), after Marsaglia and Tsang. For a small shape the draw would underflow. */
function logGamma(random: () => number, shape: number): number {
  if (shape < 1) return logGamma(random, shape + 1) + log(1 - random()) / shape;
  const d = shape - 1 / 3;
  for (;;) {
    const normal = Math.sqrt(-2 * log(1 - random())) * cosPi(2 * random());
    const root = 1 + normal / Math.sqrt(9 * d);
    const cube = root * root * root;
    if (root > 0 && log(1 - random()) < (normal * normal) / 2 + d * (1 - cube + log(cube))) return log(d * cube);
  }
}

export function beta(random: () => number, alpha: number): number {
  return 1 / (1 + exp(logGamma(random, alpha) - logGamma(random, alpha)));
}
