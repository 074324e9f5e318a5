// A field of NumPy files has the stored type in every batch.
import { npy } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';

function fileOf(descr: string, data: ArrayBufferView, rows: number) {
  const header = `{'descr': ${descr}, 'fortran_order': False, 'shape': (${rows},), }\n`;
  return new File([Uint8Array.of(0x93), 'NUMPY', Uint8Array.of(1, 0, header.length, 0), header, data], 'a.npy');
}

test('files that differ in type give the wider one', async () => {
  const x = [fileOf("'|u1'", Uint8Array.of(1, 2), 2), fileOf("'<i8'", BigInt64Array.of(-3n, 4n), 2)];
  const batches = await collect(npy({ x }).batch(2));
  expect(batches.map((batch) => batch.x.data)).toEqual([BigInt64Array.of(1n, 2n), BigInt64Array.of(-3n, 4n)]);
});

test('the members of a structure keep their types', async () => {
  const [{ x }] = await collect(npy({ x: fileOf("[('a', '<f4')]", Float32Array.of(1, 2), 2) }).batch(2));
  expect(x.a.data).toEqual(Float32Array.of(1, 2));
});
