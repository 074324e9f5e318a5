// Some rows of one leaf column, from the pages that hold them.
import type { CompressionCodec, SchemaTree } from 'hyparquet';
import { getMaxDefinitionLevel } from 'hyparquet/src/schema.js';
import { join } from '../../base/bytes.ts';
import { ARRAY_TYPES, bytesOf, copyInto, type TypedArray } from '../../base/ndarray.ts';
import { ensure } from '../common/guard.ts';
import { uncompress } from './codecs.ts';
import { lookUp } from './dictionary.ts';
import { checkPage, type DataPage, MOST_VALUES, openDataPage, type StoredPage, storedPages } from './pages.ts';
import { dtypeOfLeaf, type Values } from './types.ts';
import { rawValues, readValues } from './values.ts';

/** Pages of a column chunk on their way to the pool. */
export interface LeafPages {
  path: string[];
  codec: CompressionCodec;
  /** Where the column chunk starts, for errors. */
  start: number;
  /** How many values the whole column chunk has. */
  count: number;
  /** Each holds whole pages. */
  runs: Uint8Array[];
  /** How many rows begin in these pages before the first that is wanted. Undefined for a whole column chunk. */
  skip?: number;
}

/** The levels and values of a leaf, with the next of each to read. */
export interface Track {
  count: number;
  /** Empty where the column does not repeat. */
  repetitions: Uint8Array;
  /** Made when first read, as most columns have no nulls and need none. */
  readonly definitions: Uint8Array;
  /** The values that are present. */
  values: Values;
  at: number;
  next: number;
}

/** What is wanted of one page. Its values are decoded last, straight into the array for all pages. */
interface Part extends Pick<DataPage, 'count' | 'repetitions' | 'definitions'> {
  present: number;
  write(target: Values, at: number): void;
}

/** Apart from the asynchronous function below, in which engines optimise a loop late. */
function countPresent({ definitions }: DataPage, defined: number, start: number, end: number): number {
  if (!definitions) return end - start;
  let present = 0;
  for (let i = start; i < end; i++) if (definitions[i] === defined) present++;
  return present;
}

/** Passes the beginnings of up to `rows` rows from level `from` on, and gives where the next row begins. */
function passRows({ count, repetitions }: DataPage, from: number, rows: number): { at: number; passed: number } {
  if (!repetitions) return { at: Math.min(count, from + rows), passed: Math.min(count - from, rows) };
  let at = repetitions.indexOf(0, from);
  let passed = 0;
  for (; at >= 0 && passed < rows; passed++) at = repetitions.indexOf(0, at + 1);
  return { at: at < 0 ? count : at, passed };
}

/** Writes the values `[start, end)` of a page that is not of dictionary indices, and holds `count`. */
function writerOf(
  { values: bytes, encoding }: DataPage,
  path: SchemaTree[],
  count: number,
  start: number,
  end: number,
): Part['write'] {
  return (target, at) => {
    const raw = rawValues(bytes, encoding, path[path.length - 1], start, end);
    if (raw) return bytesOf((target as TypedArray).subarray(at)).set(raw);
    const values = readValues(bytes, encoding, path, count, [start, end]);
    if (!Array.isArray(target)) return copyInto(target, values as TypedArray, at);
    for (let i = 0; i < values.length; i++) target[at + i] = values[i];
  };
}

function valuesOf(parts: Part[], path: SchemaTree[]): Values {
  const dtype = dtypeOfLeaf(path[path.length - 1].element);
  const length = parts.reduce((sum, { present }) => sum + present, 0);
  ensure(length <= MOST_VALUES, `chunks of over ${MOST_VALUES} values are not supported`);
  const values = dtype ? new ARRAY_TYPES[dtype](length) : new Array(length);
  let at = 0;
  for (const { present, write } of parts) {
    if (present > 0) write(values, at);
    at += present;
  }
  return values;
}

async function dictionaryOf(page: StoredPage | undefined, codec: CompressionCodec, path: SchemaTree[]) {
  ensure(page?.header.dictionary_page_header, 'the dictionary is missing');
  const plain = await uncompress(codec, page.body, page.header.uncompressed_page_size);
  return readValues(plain, 'PLAIN', path, page.header.dictionary_page_header.num_values);
}

export async function readTrack(leaf: LeafPages, path: SchemaTree[], rows: number): Promise<Track> {
  const defined = getMaxDefinitionLevel(path);
  const parts: Part[] = [];
  let dictionaryPage: StoredPage | undefined;
  let dictionary: Values | undefined;
  let [skip, wanted, left] = [leaf.skip ?? 0, rows, leaf.count];
  for (const run of leaf.runs) {
    for (const stored of storedPages(run)) {
      if (stored.header.dictionary_page_header) {
        checkPage(stored);
        dictionaryPage = stored;
      }
      const page = await openDataPage(stored, leaf.codec, path, left);
      if (!page) continue;
      left -= page.count;
      let [start, end] = [0, page.count];
      if (leaf.skip !== undefined) {
        // A row may go on in the next page, so only until the first has begun is the start of a page passed over.
        const before = wanted === rows ? passRows(page, 0, skip) : { at: 0, passed: 0 };
        const taken = passRows(page, before.at, wanted);
        [start, end, skip, wanted] = [before.at, taken.at, skip - before.passed, wanted - taken.passed];
      }
      const first = countPresent(page, defined, 0, start);
      const present = countPresent(page, defined, start, end);
      let write: Part['write'];
      if (present > 0 && page.encoding?.endsWith('_DICTIONARY')) {
        dictionary ??= await dictionaryOf(dictionaryPage, leaf.codec, path);
        const entries = dictionary;
        write = (target, at) => lookUp(page.values, entries, first, first + present, target, at);
      } else {
        const count = first + present + countPresent(page, defined, end, page.count);
        write = writerOf(page, path, count, first, first + present);
      }
      const [repetitions, definitions] = [page.repetitions, page.definitions].map((all) => all?.subarray(start, end));
      parts.push({ count: end - start, repetitions, definitions, present, write });
      // Some writers leave other bytes after the last page.
      if (left === 0) break;
    }
  }
  ensure(leaf.skip === undefined ? left === 0 : wanted === 0, 'the pages hold fewer values than the footer says');
  return trackOf(parts, path, defined);
}

function trackOf(parts: Part[], path: SchemaTree[], defined: number): Track {
  let definitions: Uint8Array | undefined;
  return {
    count: parts.reduce((sum, { count }) => sum + count, 0),
    repetitions: join(parts.flatMap((part) => part.repetitions ?? [])),
    get definitions() {
      definitions ??= join(parts.map((part) => part.definitions ?? new Uint8Array(part.count).fill(defined)));
      return definitions;
    },
    values: valuesOf(parts, path),
    at: 0,
    next: 0,
  };
}
