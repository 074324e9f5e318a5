// A sample as the flat list of copied values that both shard formats store.
import { show } from '../../base/check.ts';
import { bytesOf, type DType, dtypeOf, isNDArray, isTypedArray, sizeOf, viewAs } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { parseJson } from '../json/value.ts';
import { asUtf8 } from '../text/encoding.ts';
import { pythonJson } from './json.ts';
import type { Bytes } from './target.ts';
import { fieldError } from './writer.ts';

export interface ArrayCell {
  kind: 'array';
  dtype: DType;
  shape: number[];
  bytes: Bytes;
}

export type Cell =
  | { kind: 'scalar'; value: number | bigint | string }
  | { kind: 'json'; text: string }
  | { kind: 'bytes'; bytes: Bytes }
  | { kind: 'files'; items: Bytes[] }
  | ArrayCell;

export const NULL: Cell = { kind: 'json', text: 'null' };
export const EMPTY_LIST: Cell = { kind: 'json', text: '[]' };

export type Row = Map<string, Cell>;

/** Takes records that hold arrays or bytes apart, into fields with dotted names; from then on, in every sample. */
export class Flattener {
  readonly #records = new Set<string>();

  /** `held` are the rows that are not yet written. Tells whether they had to change. */
  flatten(sample: Record<string, unknown>, index: number, held: readonly Row[]): [row: Row, changed: boolean] {
    const known = this.#records.size;
    const row: Row = new Map();
    for (const [name, value] of Object.entries(sample)) this.#add(row, name, value, index, 0);
    const changed = this.#records.size > known;
    for (const earlier of changed ? held : []) {
      for (const [name, cell] of [...earlier]) {
        if (cell.kind !== 'json' || !this.#records.has(name)) continue;
        earlier.delete(name);
        this.#add(earlier, name, parseJson(cell.text), index, 0);
      }
    }
    return [row, changed];
  }

  isTakenApart(name: string): boolean {
    return this.#records.has(name);
  }

  #add(row: Row, name: string, value: unknown, index: number, depth: number): void {
    const isTakenApart = this.#records.has(name);
    if (isRecord(value) && !isNDArray(value) && (isTakenApart || holdsBinary(value, depth))) {
      this.#records.add(name);
      for (const [key, inner] of Object.entries(value)) this.#add(row, `${name}.${key}`, inner, index, depth + 1);
    } else if (row.has(name)) throw fieldError(name, index, 'is also the name of a nested field. Rename one.');
    else if (!isTakenApart || (value !== null && value !== undefined)) row.set(name, cellOf(name, value, index));
  }
}

function holdsBinary(value: unknown, depth: number): boolean {
  if (Array.isArray(value)) return value[0] instanceof Uint8Array;
  if (isTypedArray(value)) return true;
  return depth < 8 && isRecord(value) && Object.values(value).some((inner) => holdsBinary(inner, depth + 1));
}

function cellOf(name: string, value: unknown, index: number): Cell {
  if (value === null || value === undefined) return NULL;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'string') {
    return { kind: 'scalar', value };
  }
  if (value instanceof Uint8Array) return { kind: 'bytes', bytes: new Uint8Array(value) };
  const array = isTypedArray(value) ? { dtype: dtypeOf(value), shape: [value.length], data: value } : value;
  if (isNDArray(array)) {
    const { dtype, shape, data } = array;
    if (sizeOf(shape) !== data.length || dtypeOf(data) !== (dtype === 'bool' ? 'uint8' : dtype)) {
      const problem = `claims to be ${dtype} of shape ${show(shape)}, but holds ${data.length} of ${dtypeOf(data)}.`;
      throw fieldError(name, index, problem);
    }
    return { kind: 'array', dtype, shape: [...shape], bytes: new Uint8Array(bytesOf(data)) };
  }
  if (Array.isArray(value) && value.length === 0) return EMPTY_LIST;
  if (Array.isArray(value) && value.every((item) => item instanceof Uint8Array)) {
    return { kind: 'files', items: value.map((item) => new Uint8Array(item)) };
  }
  const text = pythonJson(value);
  if (text !== undefined) return { kind: 'json', text };
  const cure = 'Turn it into numbers, text, bytes or an array, or leave the field out.';
  throw fieldError(name, index, `is ${show(value)}, which shards cannot hold. ${cure}`);
}

/** The text of a cell that JSON can hold exactly. */
export function jsonOf(cell: Cell): string | undefined {
  return cell.kind === 'json' ? cell.text : cell.kind === 'scalar' ? pythonJson(cell.value) : undefined;
}

/** Any cell as JSON, for a column that is declared so: arrays as lists, and bytes as text if they are UTF-8. */
export function asJson(cell: Cell): Cell {
  let text: string | undefined;
  if (cell.kind === 'array') text = pythonJson({ ...cell, data: viewAs(cell.dtype, cell.bytes) });
  if (cell.kind === 'bytes' || cell.kind === 'files') {
    const texts = (cell.kind === 'bytes' ? [cell.bytes] : cell.items).map(asUtf8);
    if (!texts.includes(undefined)) text = pythonJson(cell.kind === 'bytes' ? texts[0] : texts);
  }
  return text === undefined ? cell : { kind: 'json', text };
}
