// The columns of an MDS dataset as it is written: declared, or as narrow as the samples so far allow.
import { optionError, show } from '../../base/check.ts';
import { bytesOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { asJson, type Cell, cellsOf, NULL } from '../shards/cells.ts';
import { fieldError } from '../shards/writer.ts';
import { ENCODINGS, encodeCell, encodingOf, isEncoding, sizeOfEncoding, widerThan } from './writer-encodings.ts';

export type Row = Map<string, Cell>;

export const lengthOf = (parts: Uint8Array[]) => parts.reduce((sum, part) => sum + part.length, 0);

export class Columns {
  readonly #declared: Map<string, string>;
  readonly #encodings = new Map<string, string>();
  #names: string[] = [];

  constructor(declared: Record<string, string> = {}) {
    if (!isRecord(declared)) throw optionError('columns', 'an object of encodings by field', declared);
    this.#declared = new Map(Object.entries(declared));
    for (const [name, encoding] of this.#declared) {
      if (!isEncoding(encoding)) throw optionError(`columns.${name}`, `one of ${ENCODINGS}`, encoding);
      this.#set(name, encoding);
    }
  }

  /** As the shard and the index state them. */
  get description() {
    const encodings = this.#names.map((name) => this.#encodings.get(name) as string);
    return { column_encodings: encodings, column_names: this.#names, column_sizes: encodings.map(sizeOfEncoding) };
  }

  rowOf(sample: Record<string, unknown>, index: number): Row {
    const row = cellsOf(sample, index);
    for (const [name, cell] of row) if (this.#declared.get(name) === 'json') row.set(name, asJson(cell));
    return row;
  }

  /** The bytes of a sample, or undefined when the columns must widen first. */
  encode(row: Row): Uint8Array[] | undefined {
    for (const name of row.keys()) if (!this.#encodings.has(name)) return undefined;
    const lengths: number[] = [];
    const parts: Uint8Array[] = [];
    for (const name of this.#names) {
      const encoding = this.#encodings.get(name) as string;
      const cell = encodeCell(row.get(name) ?? NULL, encoding);
      if (!cell) return undefined;
      if (sizeOfEncoding(encoding) === null) lengths.push(lengthOf(cell));
      parts.push(...cell);
    }
    return [bytesOf(Uint32Array.from(lengths)), ...parts];
  }

  /** Makes the columns hold all of `rows`, the last of which is the new sample, number `index`. */
  widen(rows: Row[], index: number): void {
    const row = rows.at(-1) as Row;
    for (const name of new Set([...this.#names, ...row.keys()])) {
      const cell = row.get(name) ?? NULL;
      const current = this.#encodings.get(name);
      if (current && encodeCell(cell, current)) continue;
      const candidates = this.#declared.has(name) ? [] : current ? widerThan(current) : [encodingOf(cell), 'json'];
      const wider = candidates.find((to) => to && rows.every((other) => encodeCell(other.get(name) ?? NULL, to)));
      if (!wider) throw fieldError(name, index, this.#conflict(name, cell));
      this.#set(name, wider);
    }
  }

  #set(name: string, encoding: string): void {
    this.#encodings.set(name, encoding);
    this.#names = [...this.#encodings.keys()].sort();
  }

  #conflict(name: string, cell: Cell): string {
    const own = encodingOf(cell) ?? 'a list of bytes';
    const found = cell === NULL ? 'is missing' : `is ${cell.kind === 'scalar' ? show(cell.value) : own}`;
    const current = this.#encodings.get(name);
    if (this.#declared.has(name)) return `${found}, which its declared encoding ${current} cannot hold.`;
    const before = current === 'json' ? 'missing or JSON' : (current ?? 'missing');
    const problem = encodingOf(cell)
      ? `but is ${before} before it, and no MDS column holds both`
      : 'which MDS holds only if they are JPEG or PNG files';
    const cure = 'Declare its column as json to store it as lists or text, leave it out, or write WebDataset.';
    return `${found}, ${problem}. ${cure}`;
  }
}
