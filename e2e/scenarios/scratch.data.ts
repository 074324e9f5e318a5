// Chunks of 256 KiB that claim 2 MiB each, so that most leave memory. Every byte of a row is its number, modulo 251.
import { expose, fromSource } from 'shardfeed';

const [CHUNKS, ROWS, WIDTH] = [48, 8, 32_768];

export const large = expose(({ refused }: { refused?: boolean }) => {
  if (refused && navigator.storage)
    navigator.storage.getDirectory = () => Promise.reject(new DOMException('', 'SecurityError'));
  const chunks = Array.from({ length: CHUNKS }, (_, i) => ({
    file: 'large',
    first: i * ROWS,
    count: ROWS,
    bytes: 2 ** 21,
  }));
  const read = (chunk: number) => {
    const ids = Int32Array.from({ length: ROWS }, (_, row) => chunk * ROWS + row);
    const data = new Uint8Array(ROWS * WIDTH);
    for (const [row, id] of ids.entries()) data.fill(id % 251, row * WIDTH, (row + 1) * WIDTH);
    const columns = {
      id: { dtype: 'int32', shape: [ROWS], data: ids },
      x: { dtype: 'uint8', shape: [ROWS, WIDTH], data },
    };
    return { kind: 'columns', count: ROWS, columns };
  };
  return fromSource({ name: 'large', open: () => ({ chunks, read }) })
    .shuffle({ window: { chunks: 4 } })
    .batch(16);
});
