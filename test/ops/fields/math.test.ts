import { expect, test } from 'vitest';
import { draws } from '../../../src/base/random/draws.ts';
import { beta } from '../../../src/ops/fields/beta.ts';
import { cosPi, exp, log, sinPi } from '../../../src/ops/fields/math.ts';

test('the exact-arithmetic functions agree with Math', () => {
  const random = draws(1);
  for (let i = 0; i < 500; i++) {
    const x = (random() - 0.5) * 40;
    expect(exp(x) / Math.exp(x)).toBeCloseTo(1, 13);
    expect(log(Math.exp(x))).toBeCloseTo(x, 13);
    expect(sinPi(x)).toBeCloseTo(Math.sin(Math.PI * x), 13);
    expect(cosPi(x)).toBeCloseTo(Math.cos(Math.PI * x), 13);
  }
});

// scipy.stats.beta(alpha, alpha).cdf([0.05, 0.3, 0.5, 0.8])
test.each([
  [0.2, [0.291, 0.4332, 0.5, 0.6073]],
  [1, [0.05, 0.3, 0.5, 0.8]],
  [4, [0.0002, 0.126, 0.5, 0.9667]],
])('beta(%f) has the distribution that SciPy gives', (alpha, cdf) => {
  const random = draws(2);
  const drawn = Array.from({ length: 20_000 }, () => beta(random, alpha));
  [0.05, 0.3, 0.5, 0.8].forEach((x, i) => {
    expect(Math.abs(drawn.filter((value) => value <= x).length / drawn.length - cdf[i])).toBeLessThan(0.012);
  });
});
