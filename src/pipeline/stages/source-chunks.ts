// Random access to a source through its chunks.
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { derive } from '../../base/random/hash.ts';
import { stretchAt } from '../../base/search.ts';
import { type Block, countOf } from '../../engine/plan/block.ts';
import type { Part } from '../../engine/plan/run.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import type { Scope, View } from '../../engine/plan/stage.ts';
import { runningSums } from '../../engine/reader/views.ts';

export type Parse = (raw: unknown) => Block | Promise<Block>;

export interface ChunkTable extends Pick<View, 'length' | 'bytes' | 'signature'> {
  starts: Float64Array;
  part(number: number): Part;
}

export function chunkTable({ runtime, label, stage }: Scope, reader: IndexedReader<unknown>, parse: Parse): ChunkTable {
  const numbers: number[] = [];
  let [bytes, hash] = [0, 0];
  reader.chunks.forEach((chunk, number) => {
    if (!Number.isSafeInteger(chunk.count) || chunk.count < 0 || !(chunk.bytes >= 0)) {
      const problem = `has a count of ${chunk.count} and ${chunk.bytes} bytes. Both must be numbers of at least 0.`;
      throw new ShardfeedError('format', `Chunk ${number} of ${label} ${problem}`, { file: chunk.file });
    }
    if (chunk.count > 0) numbers.push(number);
    bytes += chunk.bytes;
    hash = derive(derive(hash, chunk.count), Math.round(chunk.bytes));
  });
  const starts = runningSums(numbers.map((number) => reader.chunks[number].count));
  const load = async (number: number): Promise<Block> => {
    const { file, first, count } = reader.chunks[number];
    const block = await parse(await reader.read(number));
    if (countOf(block) === count) return block;
    const problem = `there are ${countOf(block)} records from record ${first} on, where the index says ${count}.`;
    throw formatError(file, `${problem} Index the file again.`);
  };
  const parts = new Array<Part>(numbers.length);
  const part = (at: number): Part => {
    const known = parts[at];
    if (known) return known;
    // Where the data changes between epochs, a chunk's number does not say what it holds.
    const chunk = { ...reader.chunks[numbers[at]], key: stage.changing ? undefined : at };
    parts[at] = runtime.chunks.part(chunk, () => load(numbers[at]));
    return parts[at];
  };
  return { length: starts[numbers.length], bytes, starts, signature: `${hash} ${reader.signature ?? ''}`, part };
}

export function chunkView({ address }: Scope, { part, ...table }: ChunkTable): View {
  const { starts } = table;
  return {
    ...table,
    pick(indices) {
      const parts = new Array<Part>(indices.length);
      const rows = new Float64Array(indices.length);
      for (let i = 0, at = 0; i < indices.length; i++) {
        const same = i > 0 && indices[i] >= starts[at] && indices[i] < starts[at + 1];
        if (!same) at = stretchAt(starts, indices[i]);
        parts[i] = same ? parts[i - 1] : part(at);
        rows[i] = indices[i] - starts[at];
      }
      return { kind: 'records', count: indices.length, address, parts, rows };
    },
  };
}
