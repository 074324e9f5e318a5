// Reads rows of one HDF5 dataset.
import type { Filter, Metadata } from 'h5wasm';
import { sizeOf } from '../../base/ndarray.ts';
import type { Column } from '../../engine/plan/block.ts';
import { CHUNK_BYTES } from '../../engine/plan/source.ts';
import { decoding, ensure } from '../common/guard.ts';
import { type Box, boxesOf, copyBox, findChunk, isForeign, unfilter } from './foreign.ts';
import type { Session } from './library.ts';
import type { Use } from './pages.ts';
import { allocate, columnOfElements, hasPointers, toLittleEndian } from './values.ts';

/** A dataset. One that is a single value counts as one row. */
export interface Stored {
  path: string;
  type: Metadata;
  shape: number[];
  filters: Filter[];
}

export function storedAt({ h5, id, call }: Session, path: string): Stored {
  const type = call(() => h5.get_dataset_metadata(id, path));
  const shape = !type.shape ? [0] : type.shape.length === 0 ? [1] : type.shape;
  return { path, type, shape, filters: call(() => h5.get_dataset_filters(id, path)) };
}

export function rowBytesOf({ type, shape }: Stored): number {
  return type.size * sizeOf(shape.slice(1));
}

/** Runs `work` with a function that reads a box. Pointers in the bytes that it gives are valid until `work` returns. */
function reading<T>({ h5, id, call }: Session, { path, type }: Stored, work: (read: (box: Box) => Uint8Array) => T): T {
  const releases: (() => void)[] = [];
  try {
    return work(({ start, shape }) => {
      const size = type.size * sizeOf(shape);
      const pointer = allocate(h5, size);
      const [count, offset, strides] = [shape, start, shape.map(() => 1)].map((numbers) =>
        type.shape?.length ? numbers.map(BigInt) : null,
      );
      const free = () => h5._free(pointer);
      try {
        call(() => h5.get_dataset_data(id, path, count, offset, strides, BigInt(pointer)));
        if (hasPointers(type))
          releases.push(() => h5.reclaim_vlen_memory_count(id, path, '', BigInt(pointer), count ?? [1n]), free);
        return h5.HEAPU8.slice(pointer, pointer + size);
      } finally {
        if (releases.at(-1) !== free) free();
      }
    });
  } finally {
    for (const release of releases) release();
  }
}

/** Boxes of whole rows that cover `rows`, which ascend. Rows that are close together share one. */
function spansOf(stored: Stored, rows: number[]): Box[] {
  const spans: Box[] = [];
  const rest = stored.shape.slice(1);
  const reach = Math.max(1, stored.type.chunks?.[0] ?? 1, CHUNK_BYTES / Math.max(64, rowBytesOf(stored)));
  for (const row of rows) {
    const last = spans.at(-1);
    const joins = last && (row === last.start[0] + last.shape[0] || row - last.start[0] < reach);
    if (joins) last.shape[0] = row + 1 - last.start[0];
    else spans.push({ start: [row, ...rest.map(() => 0)], shape: [1, ...rest] });
  }
  return spans;
}

/** The bytes of `rows` alone, from the bytes of their spans. */
function pick(rows: number[], spans: Box[], parts: Uint8Array[], width: number): Uint8Array {
  if (spans.length === 1 && spans[0].shape[0] === rows.length) return parts[0];
  const bytes = new Uint8Array(rows.length * width);
  let span = 0;
  for (const [i, row] of rows.entries()) {
    while (row >= spans[span].start[0] + spans[span].shape[0]) span++;
    const at = (row - spans[span].start[0]) * width;
    bytes.set(parts[span].subarray(at, at + width), i * width);
  }
  return bytes;
}

export function readRows(use: Use, file: string, stored: Stored, rows: number[]): Promise<Column> {
  const { path, type, filters } = stored;
  const what = `the HDF5 dataset "${path}"`;
  const shape = [rows.length, ...stored.shape.slice(1)];
  const spans = spansOf(stored, rows);
  const width = rowBytesOf(stored);
  return decoding(file, 0, what, async () => {
    if (!isForeign(filters)) {
      return use(what, (session) =>
        reading(session, stored, (read) =>
          columnOfElements(session.h5, type, shape, pick(rows, spans, spans.map(read), width)),
        ),
      );
    }
    const chunk = type.chunks as number[];
    ensure(!hasPointers(type), 'variable-length data under LZF or Blosc is not supported; use gzip');
    const parts: Uint8Array[] = [];
    for (const span of spans) {
      const part = new Uint8Array(span.shape[0] * width);
      for (const box of boxesOf(stored.shape, chunk, span.start[0], span.start[0] + span.shape[0])) {
        const found = await use(what, (session) => reading(session, stored, (read) => findChunk(session, box, read)));
        const bytes = found.isStored
          ? toLittleEndian(type, await unfilter(found.bytes, filters, type.size, chunk))
          : found.bytes;
        copyBox(part, span, bytes, found.isStored ? { start: box.start, shape: chunk } : box, type.size);
      }
      parts.push(part);
    }
    return use(what, ({ h5 }) => columnOfElements(h5, type, shape, pick(rows, spans, parts, width)));
  });
}
