// Reads keep a slow link busy. The link and the clock are simulated, so the load of the machine plays no part.
import { afterEach, expect, test, vi } from 'vitest';
import { sharedLink, sleep } from '../../../src/tools/testing/link.ts';
import { input, KiB, MiB } from './setup.ts';

const [BITS_PER_SECOND, LATENCY, SIZE] = [50e6, 40, 8 * MiB];

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** The share of the link that carries the bytes which `read` says it got. */
async function shareUsed(read: (open) => Promise<number>): Promise<number> {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const transmit = sharedLink();
  vi.spyOn(globalThis, 'fetch').mockImplementation(async (_, { headers }) => {
    const [start, last] = new Headers(headers).get('range').match(/\d+/g).map(Number);
    const end = Math.min(SIZE, last + 1);
    await sleep(LATENCY);
    let at = start;
    async function pull(body) {
      const length = Math.min(32 * KiB, end - at);
      await transmit(length, BITS_PER_SECOND);
      body.enqueue(new Uint8Array(length));
      at += length;
      if (at === end) body.close();
    }
    const range = `bytes ${start}-${end - 1}/${SIZE}`;
    return new Response(new ReadableStream({ pull }), { status: 206, headers: { 'content-range': range } });
  });
  const io = input();
  const began = performance.now();
  const share = read((shard) => io.open(`http://127.0.0.1:1/${shard}`)).then(
    (bytes) => (bytes * 8000) / (performance.now() - began) / BITS_PER_SECOND,
  );
  await vi.runAllTimersAsync();
  return share;
}

test('scattered reads of 256 KiB fill 85% of 50 Mbit/s with 40 ms of latency', async () => {
  const share = await shareUsed(async (open) => {
    const blocks = Array.from({ length: 128 }, (_, i) => (i * 51) % 128);
    const starts = blocks.map((block) => (block % 32) * 256 * KiB);
    const parts = await Promise.all(blocks.map((block, i) => open(block >> 5).read(starts[i], starts[i] + 256 * KiB)));
    return parts.reduce((sum, { length }) => sum + length, 0);
  });
  expect(share).toBeGreaterThan(0.85);
  expect(share).toBeLessThanOrEqual(1);
});

test('so does one stream', async () => {
  const share = await shareUsed(async (open) => {
    let bytes = 0;
    for await (const { length } of open(0).stream()) bytes += length;
    return bytes;
  });
  expect(share).toBeGreaterThan(0.85);
});
