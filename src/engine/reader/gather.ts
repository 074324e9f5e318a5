// Turns a run into a task: loads the parts it needs and copies its records out of them.
import { compact, SMALL_BUFFER } from '../../base/compact.ts';
import { ARRAY_TYPES, bytesPerElement, copyInto, type NDArray, sizeOf } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import { type Block, type Column, type ColumnBlock, cellOf, type RecordBlock, recordOf } from '../plan/block.ts';
import { addPlaces } from '../plan/places.ts';
import type { GatheredRun, Part, RecordsRun, Run, Task } from '../plan/run.ts';
import type { Buffers } from '../pool/buffers.ts';

/** Memory for a task, and the list of what is to be moved with it. */
export interface Packing {
  buffers: Buffers;
  transfer: Set<ArrayBuffer>;
}

export async function gather(run: Run, packing: Packing): Promise<Task> {
  switch (run.kind) {
    case 'values':
      return { ...run, values: compact(run.values, packing.transfer) };
    case 'call':
      return { ...run, input: await gather(run.input, packing) };
    case 'merge':
      return { ...run, runs: await Promise.all(run.runs.map((inner) => gather(inner, packing))) };
    case 'deferred':
      return gather(await run.resolve(run.input), packing);
    case 'records':
      return withBlocks(run, (blocks) => gatherRecords(run, blocks, packing));
  }
}

/** Calls `use` with the block of each item. It must keep no view of them: their memory is used again. */
export function withBlocks<T>({ parts }: RecordsRun, use: (blocks: Block[]) => T): T | Promise<T> {
  const blocks = new Array<Block>(parts.length);
  for (let i = 0; i < parts.length; i++) {
    const block = i > 0 && parts[i] === parts[i - 1] ? blocks[i - 1] : parts[i].load(true);
    // Most are at hand, and awaiting each of those would cost more than copying its records.
    if (block instanceof Promise) return whenLoaded(parts, block, i, use);
    blocks[i] = block;
  }
  return use(blocks);
}

/** `first` is the load of `parts[at]`, which has begun. */
async function whenLoaded<T>(
  parts: Part[],
  first: Promise<Block>,
  at: number,
  use: (blocks: Block[]) => T,
): Promise<T> {
  const distinct = [...new Set(parts)];
  const releases = distinct.map((part) => part.hold?.());
  try {
    const loaded = await Promise.all(distinct.map((part) => (part === parts[at] ? first : part.load(true))));
    const blocks = new Map(distinct.map((part, i) => [part, loaded[i]]));
    return use(parts.map((part) => blocks.get(part) as Block));
  } finally {
    for (const release of releases) release?.();
  }
}

/** Items `[at, at + count)` are the consecutive records of `block` from `row` on. */
interface Span<B = Block> {
  block: B;
  row: number;
  at: number;
  count: number;
}

function gatherRecords({ count, address, parts, rows }: RecordsRun, blocks: Block[], packing: Packing): GatheredRun {
  const places: GatheredRun['places'] = { files: [], stretches: [], count: 0 };
  const numbers = new Map<string, number>();
  const spans: Span[] = [];
  let number: number | undefined;
  for (let at = 0, end = 0; at < count; at = end) {
    const part = parts[at];
    for (end = at + 1; end < count && parts[end] === part && rows[end] === rows[end - 1] + 1; ) end++;
    const block = blocks[at];
    spans.push({ block, row: rows[at], at, count: end - at });
    const { meta } = block;
    if (at === 0 || part.file !== parts[at - 1].file) number = numbers.get(part.file);
    if (number === undefined || places.files[number].meta !== meta) {
      number = places.files.push({ file: part.file, meta }) - 1;
      numbers.set(part.file, number);
    }
    addPlaces(places, number, part.first + rows[at], end - at);
  }
  return { kind: 'gathered', count, address, block: copySpans(spans, count, packing), places };
}

const fieldLists = new WeakMap<Block, string>();

/** Equal for blocks whose records can share one block. */
function layoutOf(block: Block): string {
  if (block.kind !== 'columns') return block.kind;
  let fields = fieldLists.get(block);
  if (fields === undefined) {
    const typeOf = (column: Column): unknown => (Array.isArray(column) ? 0 : [column.dtype, column.shape.slice(1)]);
    fields = JSON.stringify(Object.entries(block.columns).map(([name, column]) => [name, typeOf(column)]));
    fieldLists.set(block, fields);
  }
  return fields;
}

function copySpans(spans: Span[], count: number, packing: Packing): Block {
  const first = spans[0].block;
  const layout = layoutOf(first);
  if (first.kind === 'samples' || spans.some((span) => span.block !== first && layoutOf(span.block) !== layout)) {
    return { kind: 'samples', samples: listOf(spans, recordOf, packing) };
  }
  if (first.kind === 'records') return copyRecords(spans as Span<RecordBlock>[], count, packing);
  const columns: ColumnBlock['columns'] = {};
  for (const [name, column] of Object.entries(first.columns)) {
    const own = spans as Span<ColumnBlock>[];
    const copy = Array.isArray(column)
      ? listOf(own, (block, row) => cellOf(block.columns[name], row), packing)
      : copyColumn(own, name, count, packing);
    setField(columns, name, copy);
  }
  return { kind: 'columns', count, columns };
}

function listOf<B>(spans: Span<B>[], read: (block: B, row: number) => unknown, packing: Packing): unknown[] {
  const list: unknown[] = [];
  for (const { block, row, count } of spans) for (let i = 0; i < count; i++) list.push(read(block, row + i));
  return compact(list, packing.transfer);
}

function moved(buffer: ArrayBuffer, { transfer }: Packing): ArrayBuffer {
  if (buffer.byteLength >= SMALL_BUFFER) transfer.add(buffer);
  return buffer;
}

function copyRecords(spans: Span<RecordBlock>[], count: number, packing: Packing): RecordBlock {
  const offsets = new Uint32Array(count + 1);
  for (const { block, row, at, count } of spans) {
    for (let i = 1; i <= count; i++) offsets[at + i] = offsets[at] + block.offsets[row + i] - block.offsets[row];
  }
  const bytes = new Uint8Array(moved(packing.buffers.takeAtLeast(offsets[count]), packing));
  for (const { block, row, at, count } of spans) {
    bytes.set(block.bytes.subarray(block.offsets[row], block.offsets[row + count]), offsets[at]);
  }
  return { kind: 'records', bytes, offsets };
}

function copyColumn(spans: Span<ColumnBlock>[], name: string, count: number, packing: Packing): Column {
  const { dtype, shape } = spans[0].block.columns[name] as NDArray;
  const width = sizeOf(shape.slice(1));
  const data = new ARRAY_TYPES[dtype](moved(packing.buffers.take(count * width * bytesPerElement(dtype)), packing));
  const copy: Column = { dtype, shape: [count, ...shape.slice(1)], data };
  for (const { block, row, at, count: rows } of spans) {
    const column = block.columns[name] as Exclude<Column, unknown[]>;
    if (rows * width === 1) data[at] = column.data[row];
    else copyInto(data, column.data.subarray(row * width, (row + rows) * width), at * width);
    for (let i = 0; column.missing && i < rows; i++) {
      if (!column.missing[row + i]) continue;
      copy.missing ??= new Uint8Array(count);
      copy.missing[at + i] = 1;
    }
  }
  return copy;
}
