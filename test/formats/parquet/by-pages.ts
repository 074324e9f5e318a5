// Reads a small file as a large one is read.
import { Lru } from '../../../src/base/lru.ts';
import { recordOf } from '../../../src/engine/plan/block.ts';
import { chunksOf } from '../../../src/formats/parquet/chunks.ts';
import { readFooter } from '../../../src/formats/parquet/footer.ts';
import { decodeGroup } from '../../../src/formats/parquet/group.ts';
import { memoryFile } from '../../../src/io/memory.ts';

/** Every row, from chunks of `step(rows)` rows that are read last to first. */
export async function rowsByPages(bytes, step) {
  return rowsOfFooter(await readFooter(memoryFile('x', bytes), { partition: {} }), step);
}

export async function rowsOfFooter(footer, step) {
  const cuts = footer.groups.map(({ rows }) => ({ step: step(rows), bytes: 0 }));
  const { chunks, read } = chunksOf(footer, cuts, new Lru(1000));
  const rows = [];
  for (let index = chunks.length - 1; index >= 0; index--) {
    const block = await decodeGroup(await read(index));
    rows.unshift(Array.from({ length: chunks[index].count }, (_, row) => recordOf(block, row)));
  }
  return rows.flat();
}
