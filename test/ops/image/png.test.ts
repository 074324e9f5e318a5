// The WebAssembly inflater, judged by zlib.
import { constants, deflateSync, inflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { PNG } from '../../../src/ops/image/codecs/png-kernels.ts';
import { takeWorkspace } from '../../../src/ops/image/workspace.ts';
import { mutations } from '../../helpers/mutate.ts';

function inflate(packed, size, dirt = 0xa7) {
  const space = takeWorkspace();
  const from = space.reserve(packed.length + 1024);
  const to = space.reserve(size);
  space.bytes.fill(dirt, 0, to + size).set(packed, from);
  const got = space.kernelsOf(PNG).inflate(from, packed.length, to, size);
  space.release();
  return got < 0 ? undefined : Buffer.from(space.bytes.subarray(to, to + got));
}

/** Rare bytes get long codes, and repeats come at every length and distance. */
function sample(random, size) {
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size; ) {
    const distance = Math.min(at, Math.ceil(2 ** (15 * random())));
    const end = Math.min(size, at + Math.ceil(2 ** (9 * random() ** 3)));
    const repeats = distance > 0 && random() < 0.3;
    for (; at < end; at++) bytes[at] = repeats ? bytes[at - distance] : -8 * Math.log(1 - random()) + 200;
  }
  return bytes;
}

test('inflates what zlib deflates, in every way', () => {
  const random = draws(1);
  const strategies = [constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE];
  for (let run = 0; run < 120; run++) {
    const bytes = sample(random, Math.ceil(2 ** (18 * random())));
    const options = { level: below(random, 10), memLevel: 1 + below(random, 9), strategy: strategies[run % 4] };
    const packed = deflateSync(bytes, options);
    for (const size of [bytes.length, bytes.length + 9, 1 + below(random, bytes.length)]) {
      expect(inflate(packed, size)?.equals(bytes.subarray(0, size)), JSON.stringify(options)).toBe(true);
    }
    expect(inflate(packed.subarray(0, packed.length >> 2), bytes.length)).toBeUndefined();
  }
});

test('damaged data is read as zlib reads it or refused, whatever was in the memory', () => {
  const bytes = sample(draws(2), 3000);
  let refused = 0;
  for (const { bytes: packed, label } of mutations(deflateSync(bytes), 1000)) {
    const got = inflate(packed, bytes.length);
    expect(inflate(packed, bytes.length, 0)?.toString('hex'), label).toBe(got?.toString('hex'));
    if (!got) refused++;
    let wanted: Buffer;
    try {
      wanted = inflateSync(packed);
    } catch {
      continue;
    }
    expect(got?.equals(wanted), label).toBe(true);
  }
  expect(refused).toBeGreaterThan(100);
});
