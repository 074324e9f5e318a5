import { fromArrays } from 'shardfeed';
import { csrRows } from 'shardfeed/transforms';
import { expect, test } from 'vitest';
import { plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

// scipy.sparse.csr_matrix([[1, 0, 2], [0, 0, 0], [0, 3, 0]])
const matrix = { shape: [3, 3], indptr: [0, 2, 2, 3], indices: BigInt64Array.of(0n, 2n, 1n), data: [1, 2, 3] } as const;

test('dense, CSR and sequence data come from memory together', async () => {
  const data = fromArrays({ dense: [7, 8, 9], sparse: csrRows(matrix), steps: [[1, 3, 2], [4, 1], []] });
  const [batch] = await collect(data.subset([2, 1, 0]).batch(3, { ragged: ['steps'] }));
  expect(batch.sparse).toMatchObject({ kind: 'sparse', values: { dtype: 'float32' } });
  expect(plain(batch)).toEqual({
    dense: [9, 8, 7],
    sparse: [
      [0, 3, 0],
      [0, 0, 0],
      [1, 0, 2],
    ],
    steps: [[], [4, 1], [1, 3, 2]],
  });
});

test.each([
  [{ indptr: [0, 2, 3] }, /length of indptr must be 4/],
  [{ indptr: [0, 2, 1, 3] }, /indptr must be a whole number from 2 to 3/],
  [{ indptr: [0, 2, 2, 2] }, /indptr must be a whole number from 3 to 3/],
  [{ indices: [0, 3, 1] }, /indices must be a whole number from 0 to 2/],
])('refuses %o', (change, message) => {
  expect(() => csrRows({ ...matrix, ...change })).toThrow(message);
});
