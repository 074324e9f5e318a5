// Blocks in the scratch file, as they were parsed. Arrays lie there as they do in memory, and come back as views.
import { bytesOf, type DType, dtypeOf, type TypedArray, viewAs } from '../../base/ndarray.ts';
import { decodeValue, encodeValue } from '../../base/serial.ts';
import { setField } from '../../base/values.ts';
import type { Extent, ScratchFile } from '../../io/scratch.ts';
import type { Block } from '../plan/block.ts';
import { Buffers } from '../pool/buffers.ts';

/** Buffers come free at the pace at which they are taken, so few need to wait. */
const SPARE_BYTES = 8 * 2 ** 20;

/** Reads a block back, unless the file is lost. Its arrays are views of `buffer`. */
export type Spilled = () => { block: Block; buffer: ArrayBuffer } | undefined;

type Bulk = TypedArray | unknown[];

/** Stands for an array, or without `dtype` for an encoded list, in the outline that stays in memory. */
interface Place {
  at: number;
  size: number;
  dtype?: DType;
}

/** `block`, with each array or list of its records replaced. What is small stays as it is, and so does `meta`. */
function mapBulk(block: Block, replace: (bulk: never) => unknown): Block {
  const to = replace as (bulk: Bulk) => never;
  if (block.kind === 'samples') return { ...block, samples: to(block.samples) };
  if (block.kind === 'records') return { ...block, bytes: to(block.bytes), offsets: to(block.offsets) };
  const columns = {};
  for (const [name, column] of Object.entries(block.columns)) {
    const own =
      'data' in column
        ? { ...column, data: to(column.data), ...(column.missing && { missing: to(column.missing) }) }
        : to(column);
    setField(columns, name, own);
  }
  return { ...block, columns };
}

export class Spill {
  readonly #file: ScratchFile;
  readonly #buffers = new Buffers(SPARE_BYTES);
  /** A block that came from the file is not written again. */
  readonly #known = new WeakMap<Block, Spilled>();

  constructor(file: ScratchFile) {
    this.#file = file;
  }

  /** Gives nothing if there is no room for about `bytes`, or the block holds what bytes cannot, such as a `Blob`. */
  write(block: Block, bytes: number): Spilled | undefined {
    if (this.#known.has(block) || !this.#file.hasRoom(bytes)) return this.#known.get(block);
    const pieces: [Uint8Array, number][] = [];
    let length = 0;
    let outline: Block;
    try {
      outline = mapBulk(block, (bulk: Bulk): Place => {
        const piece = Array.isArray(bulk) ? encodeValue(bulk) : bytesOf(bulk);
        pieces.push([piece, length]);
        const place = { at: length, size: piece.length, dtype: Array.isArray(bulk) ? undefined : dtypeOf(bulk) };
        length += Math.ceil(piece.length / 8) * 8;
        return place;
      });
    } catch {
      return undefined;
    }
    const joined = this.#take(length + 1);
    for (const [piece, at] of pieces) joined.set(piece, at);
    const extent = this.#file.write(joined);
    this.#buffers.give([joined.buffer]);
    return extent && this.#reader(outline, extent);
  }

  /** A method of its own, so that the result refers to nothing of the block that was written. */
  #reader(outline: Block, extent: Extent): Spilled {
    const spilled: Spilled = () => {
      const bytes = this.#take(extent.length);
      if (!this.#file.read(extent, bytes)) return undefined;
      const block = mapBulk(outline, ({ at, size, dtype }: Place) =>
        dtype ? viewAs(dtype, bytes.subarray(at, at + size)) : decodeValue(bytes.subarray(at, at + size)),
      );
      this.#known.set(block, spilled);
      return { block, buffer: bytes.buffer };
    };
    return spilled;
  }

  /** Takes back the memory of a block that was read. It is detached first, so that a stale view fails loudly. */
  recycle(buffer: ArrayBuffer): void {
    this.#buffers.give([buffer.transfer?.() ?? buffer]);
  }

  /** Sizes are rounded up to a sixteenth of a power of two, so that they recur. */
  #take(length: number): Uint8Array<ArrayBuffer> {
    const step = 2 ** Math.max(3, Math.ceil(Math.log2(length)) - 4);
    return new Uint8Array(this.#buffers.take(Math.ceil(length / step) * step), 0, length);
  }
}
