// Random counts, in arithmetic that every engine rounds alike. `Math.exp` and `Math.log` do not qualify.

export function binomial(random: () => number, trials: number, chance: number): number {
  let count = 0;
  for (let i = 0; i < trials; i++) if (random() < chance) count++;
  return count;
}

/** A sum of draws with means of at most 1, each of which counts the factors until a product falls below e^-mean. */
export function poisson(random: () => number, mean: number): number {
  const parts = Math.ceil(mean);
  let exponential = 1;
  for (let term = 20; term > 0; term--) exponential = 1 + (exponential * mean) / (parts * term);
  let count = 0;
  for (let part = 0; part < parts; part++) {
    for (let product = random() * exponential; product >= 1; product *= random()) count++;
  }
  return count;
}
