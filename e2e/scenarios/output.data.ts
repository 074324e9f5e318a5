// The pipelines of the output tests, in the workers.
import { expose, fromArrays } from 'shardfeed';
import { idx } from 'shardfeed/formats';
import { normalize } from 'shardfeed/image';
import { byteAt, COUNT, MEAN, SHAPE, SIZE, STD, tokensOf } from './output.samples.ts';

const rows = (length, get) => ({ length, get });
const image = (i) => ({
  dtype: 'uint8',
  shape: SHAPE,
  data: Uint8Array.from({ length: SIZE }, (_, at) => byteAt(i, at)),
});

const PIPELINES = {
  images: () =>
    fromArrays({
      image: rows(COUNT, image),
      raw: rows(COUNT, image),
      label: rows(COUNT, (i) => i),
      odd: rows(COUNT, (i) => i % 2 === 1),
      name: rows(COUNT, (i) => `sample ${i}`),
    })
      .shuffle()
      .mapField('image', normalize({ mean: MEAN, std: STD }))
      .batch(7),
  labels: () => fromArrays({ label: rows(40, (i) => i) }).batch(4),
  ids: () => fromArrays({ id: BigUint64Array.of(2n ** 63n + 1n, 7n, 8n), flag: Uint8Array.of(1, 2, 3) }).batch(3),
  rows: () =>
    fromArrays({ x: rows(10, (i) => i), row: rows(10, (i) => i) })
      .shuffle()
      .batch(4),
  tokens: (collate) => fromArrays({ tokens: rows(64, tokensOf) }).batch(2, collate),
  uneven: () =>
    fromArrays({
      ids: rows(3, (i) => [[1, 2, 3], [], [4]][i]),
      bag: rows(3, (i) => ({
        kind: 'sparse',
        shape: [4],
        indices: { dtype: 'int32', shape: [1, 1], data: Int32Array.of(i + 1) },
        values: { dtype: 'float32', shape: [1], data: Float32Array.of(i + 0.5) },
      })),
    }).batch(3, { ragged: ['ids'] }),
  edges: () =>
    fromArrays({
      ids: [[123456789, 1], [2]],
      flags: [[true, true], [true]],
      bag: rows(2, (i) => ({
        kind: 'sparse',
        shape: [2],
        indices: { dtype: 'int32', shape: [1, 1], data: Int32Array.of(1 - i) },
        values: { dtype: 'bool', shape: [1], data: Uint8Array.of(1) },
      })),
    }).batch(2, { ragged: ['ids', 'flags'] }),
  fashion: ({ split, batches = Infinity }) => {
    const all = idx({ image: `/data/${split}-images-idx3-ubyte.gz`, label: `/data/${split}-labels-idx1-ubyte.gz` })
      .shuffle()
      .mapField('image', normalize())
      .batch(128);
    return batches < Infinity ? all.take(batches) : all;
  },
};

expose(({ name, options }) => PIPELINES[name](options));
