// The columns of an MDS dataset as it is written: declared, or as narrow as the samples so far allow.
import { optionError, show } from '../../base/check.ts';
import { bytesOf, type DType, isFloat } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { asJson, type Cell, NULL, type Row } from '../shards/cells.ts';
import { fieldError, lengthOf, utf8 } from '../shards/writer.ts';
import { NULLS_COLUMN } from './encodings.ts';
import { ENCODINGS, encodeCell, encodingOf, isEncoding, sizeOfEncoding, widerThan } from './writer-encodings.ts';

export class Columns {
  readonly #declared: Map<string, string>;
  readonly #encodings = new Map<string, string>();
  readonly #types: Map<string, DType>;
  /** The columns that have held nothing but nulls, and so are JSON only for now. */
  readonly #blank = new Set<string>();
  #names: string[] = [];

  constructor(declared: Record<string, string> = {}, types: Record<string, DType> = {}) {
    this.#types = new Map(Object.entries(types));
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

  isDeclaredNumber(name: string): boolean {
    return /^(u?int\d|float)/.test(this.#declared.get(name) ?? '');
  }

  /** Makes JSON of the cells that are declared so. */
  convert(row: Row): void {
    for (const [name, cell] of row) if (this.#declared.get(name) === 'json') row.set(name, asJson(cell));
  }

  /** Drops the columns that no row has any longer. */
  forget(isGone: (name: string) => boolean): void {
    for (const name of this.#names) if (isGone(name) && !this.#declared.has(name)) this.#encodings.delete(name);
    this.#names = this.#names.filter((name) => this.#encodings.has(name));
  }

  /** The columns in which an empty value must stand in for the row's null. */
  #nullsOf(row: Row): string[] {
    return this.#names.filter((name) => (row.get(name) ?? NULL) === NULL && this.#encodings.get(name) !== 'json');
  }

  #encodeCell(row: Row, name: string, encoding: string): Uint8Array[] | undefined {
    // A declared column that the sample lacks is more likely misspelt than null.
    return row.has(name) || encoding === 'json' || !this.#declared.has(name)
      ? encodeCell(row.get(name) ?? NULL, encoding)
      : undefined;
  }

  /** The bytes of a sample, or undefined when the columns must widen first. */
  encode(row: Row): Uint8Array[] | undefined {
    for (const [name, cell] of row) {
      if (!this.#encodings.has(name) || (cell !== NULL && this.#blank.has(name))) return undefined;
    }
    const nulls = this.#nullsOf(row);
    if (nulls.length > 0 && !this.#encodings.has(NULLS_COLUMN)) return undefined;
    const lengths: number[] = [];
    const parts: Uint8Array[] = [];
    for (const name of this.#names) {
      const encoding = this.#encodings.get(name) as string;
      const cell = name === NULLS_COLUMN ? [utf8(JSON.stringify(nulls))] : this.#encodeCell(row, name, encoding);
      if (!cell) return undefined;
      if (sizeOfEncoding(encoding) === null) lengths.push(lengthOf(cell));
      parts.push(...cell);
    }
    return [bytesOf(Uint32Array.from(lengths)), ...parts];
  }

  /** Makes the columns hold all of `rows`, the last of which is the new sample, number `index`. */
  widen(rows: Row[], index: number): void {
    const row = rows.at(-1) as Row;
    for (const name of new Set([...this.#names, ...rows.flatMap((other) => [...other.keys()])])) {
      const holdsAll = (encoding: string) => rows.every((other) => this.#encodeCell(other, name, encoding));
      const current = this.#encodings.get(name);
      const cell = row.get(name) ?? NULL;
      const isFirst = cell !== NULL && this.#blank.delete(name);
      if (current && !isFirst && this.#encodeCell(row, name, current)) continue;
      if (!current && rows.every((other) => (other.get(name) ?? NULL) === NULL)) this.#blank.add(name);
      const wider = this.#declared.has(name) ? undefined : this.#candidates(name, cell).find(holdsAll);
      if (!wider) throw fieldError(name, index, this.#conflict(name, cell));
      this.#set(name, wider);
    }
    if (rows.some((other) => this.#nullsOf(other).length > 0)) this.#set(NULLS_COLUMN, 'json');
  }

  /** Narrowest first. */
  #candidates(name: string, cell: Cell): string[] {
    const current = this.#encodings.get(name);
    const type = this.#types.get(name);
    const own =
      cell.kind === 'scalar' && typeof cell.value === 'number' && type && isFloat(type) ? type : encodingOf(cell);
    const start = current && current !== 'json' ? current : own;
    return start ? [start, ...widerThan(start)] : [];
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
