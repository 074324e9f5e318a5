// Whatever the host, the budget and the failures, any mix of reads over several visits gives the file's bytes.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { drain, expectBytes, hideHeaders, KiB, noise, serve, skipPauses } from '../http/setup.ts';
import { freshStorage, storedBytes, visit } from './setup.ts';

freshStorage();

test.each(Array.from({ length: Number(process.env.SHARDFEED_SEEDS ?? 12) }, (_, seed) => seed))(
  'seed %i',
  async (seed) => {
    const random = draws(seed);
    const pick = (...choices) => choices[below(random, choices.length)];
    const offset = () => pick(below(random, 2000), below(random, 6) * 256 * KiB, below(random, 1400 * KiB));
    skipPauses();
    if (pick(true, false)) hideHeaders();
    const bytes = noise(offset(), seed, 16);
    const server = await serve(
      { a: bytes },
      { ranges: pick(true, true, false), failures: { rate: pick(0, 0.2), seed } },
    );
    const hash = pick(undefined, undefined, { algorithm: 'sha1', hex: createHash('sha1').update(bytes).digest('hex') });
    const maxBytes = pick(300 * KiB, Infinity);
    async function readSomething(file) {
      const [start, length] = [offset(), offset()];
      const way = pick('read', 'read', 'stream', 'size');
      if (way === 'size') expect(await file.size()).toBe(bytes.length);
      else if (way === 'stream') expectBytes(await drain(file.stream(start)), bytes.subarray(start));
      else expectBytes(await file.read(start, start + length), bytes.subarray(start, start + length));
    }
    async function readMuch(io) {
      // With the size, a body that ends early shows on every kind of host.
      const file = io.open({ url: `${server.url}/a`, size: bytes.length, hash });
      for (const count of [1, 4]) await Promise.all(Array.from({ length: count }, () => readSomething(file)));
    }
    for (const tabs of [1, 2, 1]) {
      await Promise.all(Array.from({ length: tabs }, () => visit(readMuch, { cache: { maxBytes } })));
    }
    const { actual, booked = 0 } = await storedBytes();
    expect(booked).toBe(actual);
    expect(actual).toBeLessThanOrEqual(maxBytes);
  },
);
