import { createLoader, fromArrays, provenance } from 'shardfeed';
import { frames, lanes, nextSteps, ngrams, windows } from 'shardfeed/sequence';
import { expect, test } from 'vitest';
import { array, plain, sparseOneHot } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

const pairs = async (texts, stage) =>
  (await collect(fromArrays({ text: texts }).pipe(stage))).map(({ text, target }) => `${text}→${target}`).join(', ');

// Fuel's Window(offset, source_window, target_window, overlapping).
test.each([
  [0, 2, 1, false, 'ab→c, bc→d, cd→e'],
  [0, 2, 2, false, 'ab→cd, bc→de'],
  [1, 2, 1, false, 'ab→d, bc→e'],
  [-1, 2, 2, false, 'ab→bc, bc→cd, cd→de'],
  [1, 3, 3, true, 'abc→bcd, bcd→cde'],
  [0, 4, 4, true, 'abcd→abcd, bcde→bcde'],
  [-2, 2, 1, true, 'cd→a, de→b'],
])('offset %i, sizes %i and %i, overlapping %s', async (offset, size, targetSize, overlapping, expected) => {
  const shift = overlapping ? offset : size + offset;
  expect(await pairs(['abcde'], windows('text', { size, targetSize, shift }))).toBe(expected);
});

test('n-grams never span two sequences', async () => {
  expect(await pairs(['abcd', 'xy', 'pqr'], ngrams('text', 2))).toBe('ab→c, bc→d, pq→r');
  expect(await pairs(['a😀b😀'], ngrams('text', 2))).toBe('a😀→b, 😀b→😀');
});

test('windows stride, keep other fields and provenance, and batch', async () => {
  const data = fromArrays({ x: [[1, 2, 3, 4, 5], [], [6, 7]], label: Float32Array.of(1, 2, 3) });
  const loader = createLoader(data.pipe(windows('x', { size: 2, stride: 2 })).batch(8));
  const batches = [];
  for await (const batch of loader) batches.push(batch);
  expect(plain(batches)).toEqual([
    {
      x: [
        [1, 2],
        [3, 4],
        [6, 7],
      ],
      label: [1, 1, 3],
    },
  ]);
  expect(batches[0].label.dtype).toBe('float32');
  expect(provenance(batches[0]).map(({ record }) => record)).toEqual([0, 0, 2]);
  await loader.close();
});

test('a long sequence is cut as it is needed, and resumes in its middle', async () => {
  const book = fromArrays({ x: [Int32Array.from({ length: 5e5 }, (_, i) => i)] })
    .pipe(ngrams('x', 3))
    .batch(700);
  const loader = createLoader(book);
  for await (const _ of loader) break;
  expect(JSON.stringify(loader.state()).length).toBeLessThan(400);
  const resumed = createLoader(book, { state: loader.state() });
  for await (const { x, target } of resumed) {
    expect([plain(x)[0], plain(target).at(-1)]).toEqual([[700, 701, 702], 1402]);
    break;
  }
  expect.assertions(2);
  await Promise.all([loader.close(), resumed.close()]);
});

test('frame mode gives each step of dense and sparse sequences', async () => {
  const utterances = fromArrays({
    key: ['a', 'b'],
    x: [array('float32', [1, 2, 3, 4], [2, 2]), array('float32', [5, 6], [1, 2])],
    y: [sparseOneHot([2, 0], 3), sparseOneHot([1], 3)],
    gain: [array('float32', [1, 2]), Float32Array.of(3)],
  });
  const [batch] = await collect(utterances.pipe(frames('x', 'y', 'gain')).batch(3));
  expect(plain(batch)).toEqual({
    key: ['a', 'a', 'b'],
    x: [
      [1, 2],
      [3, 4],
      [5, 6],
    ],
    y: [
      [0, 0, 1],
      [1, 0, 0],
      [0, 1, 0],
    ],
    gain: [1, 2, 3],
  });
  expect(batch.gain.dtype).toBe('float32');
});

test('frame mode and truncated BPTT exclude each other', () => {
  const data = fromArrays({ x: [[[1], [2]]] });
  const truncated = lanes(['x'], { size: 1, length: 1 });
  expect(() => data.pipe(frames('x')).pipe(truncated)).toThrow(/one or the other/);
  expect(() => data.pipe(truncated).pipe(frames('x'))).toThrow(/frames works on samples/);
});

test('nextSteps shifts by one', () => {
  expect([[1, 2, 3], [1], []].map((x) => nextSteps('x', { target: 'y' })({ x }))).toEqual([
    { x: [1, 2], y: [2, 3] },
    { x: [], y: [] },
    { x: [], y: [] },
  ]);
});

test('changing the inputs of nextSteps leaves the targets alone', () => {
  const { x, target } = nextSteps('x')({ x: Int32Array.of(1, 2, 3) });
  x.fill(0);
  expect([...target]).toEqual([2, 3]);
});

test('refuses options that would do nothing or harm', () => {
  expect(() => windows('x', { size: 2, shift: 1 })).toThrow(/targetSize/);
  expect(() => ngrams('target', 2)).toThrow(/another name/);
  expect(() => windows('x', { size: 0 })).toThrow(/size must be/);
});

test('a nested sequence is cut where it is', async () => {
  const nested = fromArrays([{ doc: { text: 'abc', id: 7 } }]);
  expect(await collect(nested.pipe(ngrams('doc.text', 2)))).toEqual([{ doc: { text: 'ab', id: 7 }, target: 'c' }]);
  expect(await collect(nested.map(nextSteps('doc.text')))).toEqual([{ doc: { text: 'ab', id: 7 }, target: 'bc' }]);
});
