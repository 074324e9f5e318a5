// The seeded mutation test: a damaged file must end in data or in a typed error, never in a hang or a huge allocation.
import { expect } from 'vitest';
import { ShardfeedError } from '../../src/base/errors.ts';

export interface MutationOptions {
  /** The number of damaged copies. Default 200. */
  runs?: number;
  seed?: number;
  /** What an error must name: by default the file and an offset or record. `'file'` suits a library's parser. */
  place?: 'offset' | 'file';
  /** Error codes that may occur. Default: format, limit, changed and sample. */
  codes?: readonly string[];
  /** Applied to each damaged copy, for example to repair checksums so that the damage reaches the parser behind them. */
  repair?(bytes: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer>;
}

const HANG_MS = 20_000;
const HUGE_BYTES = 256 * 2 ** 20;
/** Lengths and counts that break parsers, in both byte orders and as text. */
const EXTREMES = [
  [0, 0, 0, 0],
  [255, 255, 255, 255],
  [255, 255, 255, 127],
  [127, 255, 255, 255],
  [0, 0, 0, 64],
  [64, 0, 0, 0],
  [255, 255, 255, 255, 255, 255, 255, 255],
  [57, 57, 57, 57, 57, 57, 57, 57, 57],
];

/** Whole numbers below a bound, by xorshift. */
function generator(seed: number): (bound: number) => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % Math.max(1, bound);
  };
}

/** Damaged copies of `original`. Half of the damage lands near the ends, where headers and indexes are. */
export function* mutations(original: Uint8Array, runs = 200, seed = 1) {
  const below = generator(seed);
  for (let run = 0; run < runs; run++) {
    let bytes = new Uint8Array(original);
    const steps: string[] = [];
    for (let left = below(4) === 0 ? 3 : 1; left > 0; left--) {
      const near = below(Math.min(bytes.length, below(2) ? 32 : 256));
      const at = [near, Math.max(0, bytes.length - 1 - near), below(bytes.length), below(bytes.length)][below(4)];
      const kind = ['flip', 'flip', 'byte', 'byte', 'extreme', 'extreme', 'cut', 'drop', 'repeat'][below(9)];
      const [before, after] = [bytes.subarray(0, at), bytes.subarray(at)];
      if (kind === 'flip') bytes[at] ^= 1 << below(8);
      if (kind === 'byte') bytes[at] = below(256);
      if (kind === 'extreme') after.set(EXTREMES[below(EXTREMES.length)].slice(0, after.length));
      if (kind === 'cut') bytes = before.slice();
      if (kind === 'drop') bytes = new Uint8Array(Buffer.concat([before, after.subarray(1 + below(16))]));
      if (kind === 'repeat') bytes = new Uint8Array(Buffer.concat([before, after.subarray(0, 1 + below(16)), after]));
      steps.push(`${kind} at ${at}`);
    }
    yield { bytes, label: `mutation ${run} of seed ${seed} (${steps.join(', ')})` };
  }
}

/**
 * Gives `read` the original, which must succeed, and then damaged copies, of which at least one must be refused.
 * `read` must consume all of the data: `(bytes) => collect(idx({ x: new File([bytes], 'x.idx') }))`.
 */
export async function survivesMutations(
  original: Uint8Array,
  read: (bytes: Uint8Array<ArrayBuffer>) => unknown,
  { runs, seed, place = 'offset', codes = ['format', 'limit', 'changed', 'sample'], repair }: MutationOptions = {},
): Promise<{ read: number; refused: number }> {
  await read(new Uint8Array(original));
  const counts = { read: 0, refused: 0 };
  for (const { bytes, label } of mutations(original, runs, seed)) {
    const before = process.memoryUsage().arrayBuffers;
    let timer: NodeJS.Timeout | undefined;
    const hang = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error('the reader hangs')), HANG_MS);
    });
    try {
      await Promise.race([read(repair?.(bytes) ?? bytes), hang]);
      counts.read++;
    } catch (error) {
      const located = (e: ShardfeedError) => e.file && (place === 'file' || (e.offset ?? e.record) !== undefined);
      if (!(error instanceof ShardfeedError && codes.includes(error.code) && located(error))) {
        throw new Error(`${label} gave no typed error with its place: ${error}`, { cause: error });
      }
      counts.refused++;
    } finally {
      clearTimeout(timer);
    }
    expect(process.memoryUsage().arrayBuffers - before, `bytes allocated by ${label}`).toBeLessThan(HUGE_BYTES);
  }
  expect(counts.refused, 'damaged copies that were refused').toBeGreaterThan(0);
  return counts;
}
