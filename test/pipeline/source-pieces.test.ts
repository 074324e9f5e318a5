import { createLoader, fromSource } from 'shardfeed';
import { expect, onTestFinished, test } from 'vitest';
import { drain } from '../helpers/run.ts';
import { stubFileSystem } from '../helpers/scratch.ts';
import { upTo } from '../helpers/sources.ts';

/** Two shards of `pieces` pieces, each of one row of `width` bytes. */
function stream({ pieces = 10, width = 1, opensFile = true, nextOf = (at) => at + 1 } = {}) {
  const counts = { scanned: 0, parsed: 0 };
  const dataset = fromSource({
    name: 'stream',
    open(ctx) {
      if (opensFile) ctx.open(new Blob([]));
      return {
        shards: ['same', 'same'],
        async *scan(shard, from = 0) {
          for (let at = from; at < pieces; at++, counts.scanned++)
            yield { data: shard * pieces + at, next: nextOf(at) };
        },
      };
    },
    parse(id) {
      counts.parsed++;
      return { kind: 'records', bytes: new Uint8Array(width).fill(id), offsets: Uint32Array.of(0, width) };
    },
    decode: (bytes) => bytes.at(-1),
  });
  return { counts, dataset };
}

async function threeEpochs(dataset) {
  const loader = createLoader(dataset, { log: 'silent', prefetch: 1 });
  const epochs = [await drain(loader), await drain(loader), await drain(loader)];
  onTestFinished(() => loader.close());
  return epochs;
}

const thrice = (count) => [upTo(count), upTo(count), upTo(count)];

test('a stream that fits in memory is read and parsed once', async () => {
  const { counts, dataset } = stream();
  expect(await threeEpochs(dataset)).toEqual(thrice(20));
  expect(counts).toEqual({ scanned: 20, parsed: 20 });
});

test('so is a larger one, with a scratch file', async () => {
  stubFileSystem();
  const { counts, dataset } = stream({ width: 2 * 2 ** 20 });
  expect(await threeEpochs(dataset)).toEqual(thrice(20));
  expect(counts).toEqual({ scanned: 20, parsed: 20 });
});

test('without one, a larger one is read again', async () => {
  const { counts, dataset } = stream({ width: 2 * 2 ** 20 });
  expect(await threeEpochs(dataset)).toEqual(thrice(20));
  expect(counts.parsed).toBeGreaterThan(20);
});

test('a shard is read on from where an abandoned epoch left it', async () => {
  const { counts, dataset } = stream({ pieces: 100 });
  const loader = createLoader(dataset, { prefetch: 1 });
  for await (const id of loader) if (id === 50) break;
  expect(await drain(loader)).toEqual(upTo(200));
  await loader.close();
  expect(counts.parsed).toBeLessThan(210);
});

test('a source that opens no file is asked in every epoch', async () => {
  const { counts, dataset } = stream({ opensFile: false });
  await threeEpochs(dataset);
  expect(counts.parsed).toBeGreaterThanOrEqual(60);
});

test('a format that cannot say where to go on is read from the front', async () => {
  expect(await threeEpochs(stream({ nextOf: () => 0 }).dataset)).toEqual(thrice(20));
});
