// `tensors()` on the CPU backend: types, ownership and errors. The GPU backends are in e2e/output.spec.ts.
import * as tf from '@tensorflow/tfjs';
import { batchInfo, createLoader, fromArrays } from 'shardfeed';
import { denseTensor, keep, tensors } from 'shardfeed/tfjs';
import { buffers } from 'shardfeed/webgpu';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';

beforeAll(() => tf.setBackend('cpu'));

function load(dataset, options = {}) {
  const loader = createLoader(dataset, { cache: false, output: tensors(options) });
  onTestFinished(() => loader.close());
  return loader;
}

async function read(dataset, look, options = {}) {
  const seen = [];
  for await (const batch of load(dataset, options)) seen.push(look(batch));
  return seen;
}

const numbers = (count) => fromArrays({ x: Int32Array.from({ length: count }, (_, i) => i) });

describe('element types', () => {
  test.each([
    [Float32Array.of(0.5, -1), 'float32', [0.5, -1]],
    [Float64Array.of(0.1, Number.NaN), 'float32', [Math.fround(0.1), Number.NaN]],
    [Uint8Array.of(0, 255), 'int32', [0, 255]],
    [Int8Array.of(-128, 127), 'int32', [-128, 127]],
    [Uint16Array.of(0, 65535), 'int32', [0, 65535]],
    [Uint32Array.of(0, 2 ** 31 - 1), 'int32', [0, 2 ** 31 - 1]],
    [BigInt64Array.of(-(2n ** 31n), 5n), 'int32', [-(2 ** 31), 5]],
    [[true, false], 'bool', [1, 0]],
  ])('%o becomes %s', async (x, dtype, values) => {
    const [batch] = await read(fromArrays({ x }).batch(2), ({ x }) => [x.dtype, x.arraySync()]);
    expect(batch).toEqual([dtype, values]);
  });

  test.each([
    [BigUint64Array.of(1n, 2n ** 63n + 1n), '9223372036854775809'],
    [BigInt64Array.of(1n, 2n ** 32n + 1n), '4294967297'],
    [Uint32Array.of(1, 2 ** 31), '2147483648'],
    [Float64Array.of(1, 2 ** 24 + 1), '16777217'],
    [Float64Array.of(1, 1e300), '1e+300'],
  ])('%o is refused in its own step', async (id, shown) => {
    const seen = [];
    const before = tf.memory().numTensors;
    const loop = read(fromArrays({ other: [0, 0], id }).batch(1), ({ id }) => seen.push(id.arraySync()));
    const message = expect.stringContaining(`Field "id" holds ${shown}, which does not fit`);
    await expect(loop).rejects.toMatchObject({ code: 'device', field: 'id', message });
    await expect(loop).rejects.toThrow(".mapField('id', (a) => a.data)");
    expect(seen).toEqual([[1]]);
    expect(tf.memory().numTensors).toBe(before);
  });

  test('64-bit ids stay exact on the host, also after their batch', async () => {
    const id = BigUint64Array.from({ length: 8192 }, (_, i) => 2n ** 63n + BigInt(i));
    const dataset = fromArrays({ id, x: new Uint16Array(8192) })
      .batch(2048)
      .mapField('id', (ids) => ids.data);
    expect((await read(dataset, (batch) => batch.id)).flatMap((part) => [...part])).toEqual([...id]);
  });

  test('records and tuples keep their form, and text and bytes stay as they are', async () => {
    const dataset = numbers(2).map(({ x }) => [{ inner: { x }, name: `n${x}`, file: Uint8Array.of(x) }, x + 0.5]);
    const [batch] = await read(dataset.batch(2), (batch) => {
      const [{ inner, name, file }, y] = batch;
      return [inner.x.arraySync(), name, file, y.arraySync(), batchInfo(batch).size];
    });
    expect(batch).toEqual([[0, 1], ['n0', 'n1'], [Uint8Array.of(0), Uint8Array.of(1)], [0.5, 1.5], 2]);
  });
});

describe('ownership', () => {
  test('a batch is disposed when the loop moves on, ends, breaks or throws', async () => {
    const before = tf.memory();
    const loader = load(numbers(6).batch(2));
    const seen = [];
    for await (const { x } of loader) {
      expect(seen.every((earlier) => earlier.isDisposed)).toBe(true);
      expect(tf.memory().numTensors).toBe(before.numTensors + 1);
      seen.push(x);
    }
    expect(seen).toHaveLength(3);
    expect(tf.memory()).toEqual(before);
    for await (const _ of loader) break;
    expect(tf.memory()).toEqual(before);
    const failing = async () => {
      for await (const _ of loader) throw new Error('step');
    };
    await expect(failing()).rejects.toThrow('step');
    expect(tf.memory()).toEqual(before);
  });

  test.each([
    ['keep(batch)', (batch) => keep(batch).x],
    ['keep(field)', (batch) => keep(batch.x)],
    ['tf.keep(field)', (batch) => tf.keep(batch.x)],
  ])('%s outlives the loop, with its own values', async (_, take) => {
    const x = Float32Array.from({ length: 8 * 4096 }, (_, i) => i);
    const kept = await read(fromArrays({ x }).batch(4096), take);
    expect(tf.tidy(() => tf.concat(kept).dataSync())).toEqual(x);
    tf.dispose(kept);
  });

  test('keep says so when it is too late', async () => {
    const [batch] = await read(numbers(1).batch(1), (batch) => batch);
    expect(() => keep(batch)).toThrow('before the loop moves on');
  });
});

describe('denseTensor', () => {
  const dense = (rows, options?) =>
    read(fromArrays({ x: { length: rows.length, get: (i) => rows[i] } }).batch(3, { ragged: ['x'] }), ({ x }) =>
      tf.tidy(() => JSON.stringify(denseTensor(x, options).arraySync())),
    );

  test('pads rows of vectors, and a batch with no values at all', async () => {
    expect(await dense([[[1, 2]], [], JSON.parse('[[3,4],[5,6]]')])).toEqual([
      '[[[1,2],[0,0]],[[0,0],[0,0]],[[3,4],[5,6]]]',
    ]);
    expect(await dense([[], []], { length: 2, value: 9 })).toEqual(['[[9,9],[9,9]]']);
  });

  test('cuts no row short', async () => {
    await expect(dense([[1, 2, 3]], { length: 2 })).rejects.toThrow('length must be a whole number of at least 3');
  });
});

describe('gather', () => {
  test('turns row numbers into rows', async () => {
    const gather = { x: tf.tensor([0, 1, 10, 11, 20, 21], [3, 2]) };
    const batches = await read(fromArrays({ x: [2, 0, 1] }).batch(2), ({ x }) => `${x.dataSync()}`, { gather });
    expect(batches).toEqual(['20,21,0,1', '10,11']);
  });

  test.each([
    [{ x: [0, 3] }, 'Field "x" asks for row 3, but its tensor has 3 rows.'],
    [{ x: [-1] }, 'asks for row -1'],
    [{ x: [0.5] }, 'is float32, but gather needs row numbers'],
    [{ y: [0] }, 'Field "x" is in gather, but the arrays are: y.'],
  ])('refuses %o', async (arrays, message) => {
    const gather = { x: tf.zeros([3, 2]) };
    await expect(read(fromArrays(arrays).batch(2), () => {}, { gather })).rejects.toThrow(message);
  });
});

test.each([
  [() => tensors({ upload: 'float' }), 'upload must be one of "auto", "floats", "bytes"'],
  [() => tensors({ doubleBuffer: 0 }), 'doubleBuffer must be one of true, false'],
  [() => tensors({ doublebuffer: false }), 'has no option "doublebuffer"'],
  [() => tensors({ gather: { x: [1, 2] } }), 'gather.x must be a tensor'],
  [() => buffers(undefined), 'device must be a GPUDevice'],
  [() => denseTensor(tf.zeros([2])), 'must be ragged or sparse tensors'],
])('a bad option is named: %#', (call, message) => expect(call).toThrow(message));
