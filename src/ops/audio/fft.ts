// A Fourier transform of any size (Stockham, mixed radix). Speech models use 400 points, which FFT packages for
// powers of two cannot do, and their tables come from `Math.cos`, whose last bits differ between engines.
import { cosPi, sinPi } from '../fields/math.ts';

function factorsOf(size: number): number[] {
  const factors = [];
  let rest = size;
  for (; rest % 4 === 0; rest /= 4) factors.push(4);
  for (let factor = 2; rest > 1; factor++) for (; rest % factor === 0; rest /= factor) factors.push(factor);
  return factors;
}

/**
 * A transform of `size` complex numbers, each a real part followed by an imaginary one. It overwrites its input, and
 * its result is valid until the next call.
 */
export function fourier(size: number): (signal: Float64Array) => Float64Array {
  const factors = factorsOf(size);
  const cos = Float64Array.from({ length: size }, (_, i) => cosPi((2 * i) / size));
  const sin = Float64Array.from({ length: size }, (_, i) => -sinPi((2 * i) / size));
  const spare = new Float64Array(2 * size);

  function turn(y: Float64Array, at: number, re: number, im: number, angle: number): void {
    y[at] = re * cos[angle] - im * sin[angle];
    y[at + 1] = re * sin[angle] + im * cos[angle];
  }

  function passOfFour(x: Float64Array, y: Float64Array, stride: number): void {
    const gap = size / 2;
    for (let angle = 0; angle < size / 4; angle += stride) {
      for (let q = 0; q < stride; q++) {
        const a = 2 * (angle + q);
        const b = a + gap;
        const c = b + gap;
        const d = c + gap;
        const out = 2 * (4 * angle + q);
        y[out] = x[a] + x[c] + (x[b] + x[d]);
        y[out + 1] = x[a + 1] + x[c + 1] + (x[b + 1] + x[d + 1]);
        turn(y, out + 2 * stride, x[a] - x[c] + (x[b + 1] - x[d + 1]), x[a + 1] - x[c + 1] - (x[b] - x[d]), angle);
        turn(y, out + 4 * stride, x[a] + x[c] - (x[b] + x[d]), x[a + 1] + x[c + 1] - (x[b + 1] + x[d + 1]), 2 * angle);
        turn(y, out + 6 * stride, x[a] - x[c] - (x[b + 1] - x[d + 1]), x[a + 1] - x[c + 1] + (x[b] - x[d]), 3 * angle);
      }
    }
  }

  function pass(x: Float64Array, y: Float64Array, stride: number, radix: number): void {
    const part = (size / radix) | 0;
    for (let angle = 0; angle < part; angle += stride) {
      for (let q = 0; q < stride; q++) {
        for (let k = 0; k < radix; k++) {
          let re = 0;
          let im = 0;
          for (let at = 2 * (angle + q), root = 0; at < 2 * size; at += 2 * part) {
            re += x[at] * cos[root] - x[at + 1] * sin[root];
            im += x[at] * sin[root] + x[at + 1] * cos[root];
            root += k * part;
            if (root >= size) root -= size;
          }
          turn(y, 2 * (radix * angle + k * stride + q), re, im, k * angle);
        }
      }
    }
  }

  return (signal) => {
    let from = signal;
    let to: Float64Array = spare;
    let stride = 1;
    for (const radix of factors) {
      if (radix === 4) passOfFour(from, to, stride);
      else pass(from, to, stride, radix);
      [from, to] = [to, from];
      stride *= radix;
    }
    return from;
  };
}
