// The header of an NPY file, and a whole NPY file as a value.

import { Cursor, type Pieces, startsWith, viewOf } from '../../base/compression/cursor.ts';
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';
import { sizeOf } from '../../base/ndarray.ts';
import { cutOff } from '../common/fixed-rows.ts';
import { type Item, type ItemField, itemOfCode, toRowMajor, valueOfItems } from './items.ts';
import { parseLiteral } from './literal.ts';

/** How an array lies in its file. */
export interface Layout {
  item: Item;
  shape: number[];
  /** Whether axis 0 changes fastest. */
  columnMajor?: boolean;
  /** The offset of the first element. */
  start: number;
}

const MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];
/** The magic, the version and the longer form of the header's length. */
const LEAD_BYTES = 12;
/** A hundred times what NumPy itself loads by default. */
const MOST_HEADER_BYTES = 2 ** 20;
/** Elements of no bytes, and axes beside an empty one, cost a header nothing to claim. */
const MOST_EMPTY_ITEMS = 2 ** 20;

export const endOf = ({ item, shape, start }: Layout): number => start + item.size * sizeOf(shape);

export const SAVE_ARRAYS = 'Load it there, and save its arrays with np.savez.';

/** Why a pickle is not read, and what to do. */
export function pickleAdvice(cure: string): string {
  return `a Python pickle, which can run code and which only Python reads. ${cure}`;
}

function shapeOf(value: unknown, item: Item): number[] {
  const shape = typeof value === 'number' ? [value] : value;
  if (!Array.isArray(shape) || shape.length > 64 || !shape.every(Number.isSafeInteger)) throw new Error('bad shape');
  const empty = item.size * sizeOf(shape) === 0;
  if (empty && sizeOf(shape.map((n) => n || 1)) > MOST_EMPTY_ITEMS) throw new Error('too many empty elements');
  return shape;
}

function itemOf(descr: unknown, file: string): Item {
  if (typeof descr === 'string') {
    const item = itemOfCode(descr);
    if (item) return item;
    const problem = /^.?O/.test(descr)
      ? `this array of objects is ${pickleAdvice('Save numbers or strings: np.save(path, array, allow_pickle=False).')}`
      : `the element type "${descr}" is not supported. Convert the array with astype.`;
    throw formatError(file, problem, LEAD_BYTES);
  }
  const fields: ItemField[] = [];
  let size = 0;
  for (const [title, type, axes = []] of descr as [string | string[], unknown, unknown][]) {
    const item = itemOf(type, file);
    const shape = shapeOf(axes, item);
    // A field without a name is padding.
    if (title !== '') fields.push({ name: String(Array.isArray(title) ? title[1] : title), offset: size, item, shape });
    size += item.size * sizeOf(shape);
  }
  return { kind: 'V', size, fields };
}

/** Where the header ends, from the file's first `LEAD_BYTES`. */
export function headerEnd(lead: Uint8Array, file: string): number {
  if (lead.length < LEAD_BYTES || !startsWith(lead, MAGIC)) {
    let problem = 'this is not an NPY file. Check the URL.';
    if (lead[0] === 0x80) problem = `this is ${pickleAdvice(SAVE_ARRAYS)}`;
    if (startsWith(lead, [0x50, 0x4b])) problem = 'this is a zip file. Read it with npz().';
    throw formatError(file, problem, 0);
  }
  if (lead[6] < 1 || lead[6] > 3) throw formatError(file, `NPY version ${lead[6]} is not supported.`, 6);
  const end = lead[6] === 1 ? 10 + viewOf(lead).getUint16(8, true) : 12 + viewOf(lead).getUint32(8, true);
  if (end <= MOST_HEADER_BYTES) return end;
  const message = `${file} at byte 8: a header of ${end} bytes is over the limit of 1 MiB. The file is damaged.`;
  throw new ShardfeedError('limit', message, { file, offset: 8 });
}

/** The layout of the array in a file that starts with `head`. */
export function layoutOf(head: Uint8Array, file: string): Layout {
  const start = headerEnd(head, file);
  if (head.length < start) throw cutOff(file, head.length, start);
  const text = new TextDecoder(head[6] === 3 ? 'utf-8' : 'latin1').decode(head.subarray(head[6] > 1 ? 12 : 10, start));
  try {
    const { descr, shape, fortran_order: columnMajor } = parseLiteral(text) as Record<string, unknown>;
    if (typeof columnMajor !== 'boolean') throw new Error('no fortran_order');
    const item = itemOf(descr, file);
    return { item, shape: shapeOf(shape, item), columnMajor, start };
  } catch (cause) {
    if (cause instanceof ShardfeedError) throw cause;
    throw formatError(file, `the NPY header is damaged (${messageOf(cause)}). Save it again.`, LEAD_BYTES, cause);
  }
}

/** The layout from the first bytes of a stream. */
export async function streamedLayout(pieces: Pieces, file: string): Promise<Layout> {
  const cursor = new Cursor(pieces);
  try {
    return layoutOf(await cursor.read(headerEnd(await cursor.peek(LEAD_BYTES), file)), file);
  } finally {
    await cursor.close();
  }
}

/** The elements of a whole file, in row-major order. */
export function elementsOf(bytes: Uint8Array, layout: Layout, file: string): Uint8Array {
  const end = endOf(layout);
  if (bytes.length < end) throw cutOff(file, bytes.length, end);
  const elements = bytes.subarray(layout.start, end);
  return layout.columnMajor ? toRowMajor(elements, layout.item.size, layout.shape) : elements;
}

/** The array in an NPY file. One without axes is a scalar. */
export function decodeNpy(bytes: Uint8Array, file: string): unknown {
  const layout = layoutOf(bytes, file);
  return valueOfItems(layout.item, layout.shape, elementsOf(bytes, layout, file));
}
