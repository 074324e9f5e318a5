import { batchInfo, createLoader, fromArrays } from 'shardfeed';
import { countSteps, lanes, pack, unpad } from 'shardfeed/sequence';
import { describe, expect, test } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { array, plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

/** Sequence `id` is `100 * id + step`, from id 1. */
const ofLengths = (...lengths) =>
  fromArrays({
    id: lengths.map((_, i) => i + 1),
    x: lengths.map((length, i) => Int32Array.from({ length }, (_, step) => 100 * (i + 1) + step)),
  });
const text = (rows) =>
  plain(rows)
    .map((row) => row.join(''))
    .join(' ');
const randomLengths = (seed, count, most) => {
  const random = draws(seed);
  return Array.from({ length: count }, () => below(random, most + 1));
};

describe('pack', () => {
  test('fits whole sequences into rows, with segment ids and positions', async () => {
    const rows = plain(await collect(ofLengths(2, 4, 0, 1, 2).pipe(pack(['x', 'id'], { length: 5, fill: { x: -1 } }))));
    expect(rows.toSorted((a, b) => a.x[0] - b.x[0])).toEqual([
      { x: [100, 101, 500, 501, 400], id: [1, 1, 5, 5, 4], segment_ids: [1, 1, 2, 2, 3], positions: [0, 1, 0, 1, 0] },
      { x: [200, 201, 202, 203, -1], id: [2, 2, 2, 2, 0], segment_ids: [1, 1, 1, 1, 0], positions: [0, 1, 2, 3, 0] },
    ]);
  });

  test('loses no step and wastes little', async () => {
    const lengths = randomLengths(1, 600, 40);
    const steps = plain(await collect(ofLengths(...lengths).pipe(pack(['x'], { length: 64, window: 300 })))).flatMap(
      ({ x }) => x,
    );
    const expected = lengths.flatMap((length, i) => Array.from({ length }, (_, step) => 100 * (i + 1) + step));
    expect(steps.filter(Boolean).sort((a, b) => a - b)).toEqual(expected);
    expect(expected.length / steps.length).toBeGreaterThan(0.97);
  });

  test('split fills every row in order', async () => {
    const [batch] = await collect(
      ofLengths(2, 7, 0, 1)
        .pipe(pack(['x'], { length: 4, split: true }))
        .batch(8),
    );
    expect(plain(batch.x)).toEqual([
      [100, 101, 200, 201],
      [202, 203, 204, 205],
      [206, 400, 0, 0],
    ]);
    expect([text(batch.segment_ids), text(batch.positions)]).toEqual(['1122 1111 1200', '0101 0123 0000']);
  });

  test('a sequence over a row is an error, skipped or truncated', async () => {
    const packed = async (overlong) =>
      plain(await collect(ofLengths(3, 1).pipe(pack(['x'], { length: 2, overlong }))))
        .map(({ x }) => x)
        .sort();
    await expect(packed(undefined)).rejects.toThrow(/record 0.*Field "x" has 3 steps.*'skip' or 'truncate'/);
    expect(await packed('skip')).toEqual([[200, 0]]);
    expect(await packed('truncate')).toEqual([
      [100, 101],
      [200, 0],
    ]);
  });

  test('refuses text, clashing names and a fill that does not fit', async () => {
    await expect(collect(fromArrays({ x: ['ab'] }).pipe(pack(['x'], { length: 2 })))).rejects.toThrow(/Tokenize it/);
    await expect(collect(ofLengths(1).pipe(pack(['x'], { length: 2, fill: 0.5 })))).rejects.toThrow(
      /does not fit int32/,
    );
    expect(() => pack(['positions'], { length: 2 })).toThrow(/Rename yours/);
    expect(() => pack(['x'], { length: 2, fill: { y: 1 } })).toThrow(/"y"/);
  });
});

describe('lanes', () => {
  test('each row goes on where it stopped, and the next sequence follows at once', async () => {
    const batches = await collect(ofLengths(7, 2, 3).pipe(lanes(['x'], { size: 2, length: 3 })));
    expect(batches.map(({ x }) => plain(x))).toEqual([
      [
        [100, 101, 102],
        [200, 201, 300],
      ],
      [
        [103, 104, 105],
        [301, 302, 0],
      ],
      [
        [106, 0, 0],
        [0, 0, 0],
      ],
    ]);
    expect(batches.map(({ mask }) => text(mask))).toEqual(['211 212', '111 110', '100 000']);
    expect(batches.map((batch) => batchInfo(batch).size)).toEqual([2, 2, 2]);
    expect(countSteps(batches[0].mask)).toEqual({ sequences: 3, steps: 6 });
    expect(plain(unpad(batches[0].x, batches[0].mask))).toEqual([[100, 101, 102], [200, 201], [300]]);
  });

  test('takes frames and sparse labels', async () => {
    const speech = fromArrays({
      x: [array('float32', [1, 2, 3, 4, 5, 6], [3, 2]), array('float32', [7, 8], [1, 2])],
      y: [sparseOneHot([0, 1, 1], 2), sparseOneHot([0], 2)],
    });
    expect(plain(await collect(speech.pipe(lanes(['x', 'y'], { size: 1, length: 2 }))))).toEqual([
      {
        x: [
          [
            [1, 2],
            [3, 4],
          ],
        ],
        y: [
          [
            [1, 0],
            [0, 1],
          ],
        ],
        mask: [[2, 1]],
      },
      {
        x: [
          [
            [5, 6],
            [7, 8],
          ],
        ],
        y: [
          [
            [0, 1],
            [1, 0],
          ],
        ],
        mask: [[1, 2]],
      },
    ]);
  });

  test.each([1, 3])('%i partitions get whole sequences, each once, in equally many batches', async (count) => {
    const lengths = randomLengths(2, 40, 20);
    const data = ofLengths(...lengths)
      .shuffle()
      .pipe(lanes(['x'], { size: 2, length: 4 }))
      .map((batch) => batch);
    const shares = await Promise.all(
      Array.from({ length: count }, (_, index) => collect(data, { seed: 1, partition: { index, count } })),
    );
    expect(new Set(shares.map((batches) => batches.length)).size).toBe(1);
    const sequences = [];
    for (const [batches, lane] of shares.flatMap((share) => [
      [plain(share), 0],
      [plain(share), 1],
    ])) {
      for (const { x, mask } of batches) {
        mask[lane].forEach((mark, step) => {
          if (mark === 2) sequences.push([]);
          if (mark > 0) sequences.at(-1).push(x[lane][step]);
        });
      }
    }
    const expected = plain(await collect(ofLengths(...lengths)))
      .map(({ x }) => x)
      .filter((x) => x.length > 0);
    expect(sequences.sort((a, b) => a[0] - b[0])).toEqual(expected);
  });

  test('refuses a checkpoint for another number of partitions', async () => {
    const data = ofLengths(9, 9, 9).pipe(lanes(['x'], { size: 1, length: 2 }));
    const loader = createLoader(data);
    for await (const _ of loader) break;
    await expect(collect(data, { state: loader.state(), partition: { index: 0, count: 2 } })).rejects.toThrow(
      /lanes for 1 partitions/,
    );
    await loader.close();
  });
});
