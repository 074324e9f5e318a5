// Files of fixed-size binary records, such as CIFAR's, with a layout that the user gives.
import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { decompressed } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { DTYPES, sizeOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkSlices, type SliceOptions, tableReader } from '../common/array-source.ts';
import { declaredTypes } from '../common/declared.ts';
import type { Fields } from '../common/fixed-rows.ts';
import { type Item, type ItemField, itemOfName, type StoredType } from '../numpy/items.ts';

/** One field of a binary record. */
export interface RecordField {
  dtype: StoredType;
  /** Default `[]`: one number. */
  shape?: readonly number[];
  /** The offset in bytes within the record. Default: just after the field before. */
  offset?: number;
}

/** The options of `records`. */
export interface RecordsOptions<K extends string = string> extends SliceOptions {
  /** The fields in the order in which they lie. A type alone is one number. */
  fields: Record<K, StoredType | RecordField>;
  /** The length of a record, with any padding. Default: to the end of the last field. */
  recordBytes?: number;
  /** Bytes to pass over at the start of each file. Default 0. */
  headerBytes?: number;
  /** Bytes to pass over at the end of each file. Default 0. */
  footerBytes?: number;
  /** Default `'little'`. */
  byteOrder?: 'little' | 'big';
  /** Whether files may be compressed. Default: only those named `.gz`, `.zst`, `.zstd` or `.bz2`. */
  compressed?: boolean;
}

function structureOf({ fields: given, recordBytes, byteOrder = 'little' }: RecordsOptions): Item {
  if (!isRecord(given) || Object.keys(given).length === 0) {
    throw optionError('records: fields', "a layout such as { label: 'uint8', x: { dtype, shape } }", given);
  }
  const bigEndian = checkChoice('records: byteOrder', byteOrder, ['little', 'big']) === 'big';
  let [next, size] = [0, 0];
  const fields = Object.entries(given).map(([name, field]): ItemField => {
    const option = `records: fields.${name}`;
    const spec = typeof field === 'string' ? { dtype: field } : field;
    checkOptions(option, spec, ['dtype', 'shape', 'offset']);
    const { dtype, shape = [], offset = next } = spec as RecordField;
    const item = { ...(itemOfName(checkChoice(`${option}.dtype`, dtype, [...DTYPES, 'float16'])) as Item), bigEndian };
    if (!Array.isArray(shape)) throw optionError(`${option}.shape`, 'a list of lengths', shape);
    for (const length of shape) checkInteger(`${option}.shape`, length, 1);
    next = checkInteger(`${option}.offset`, offset) + item.size * sizeOf(shape);
    size = Math.max(size, next);
    return { name, offset, item, shape: [...shape] };
  });
  return { kind: 'V', fields, size: checkInteger('records: recordBytes', recordBytes ?? size, size) };
}

/** Files of fixed-size binary records, read by range. */
export function records<T = never, K extends string = keyof T & string>(
  files: Files,
  options: RecordsOptions<K>,
): Dataset<Fields<T, K>> {
  const known = ['fields', 'recordBytes', 'headerBytes', 'footerBytes', 'byteOrder', 'compressed', 'slice', 'step'];
  checkOptions('records', options, known);
  checkSlices('records', options);
  const item = structureOf(options);
  const start = checkInteger('records: headerBytes', options.headerBytes ?? 0);
  const margins = start + checkInteger('records: footerBytes', options.footerBytes ?? 0);
  checkChoice('records: compressed', options.compressed ?? false, [true, false]);
  const refs = expandFiles(files);
  return fromSource({
    name: 'records',
    identity: {
      files: refs.map(identityOf),
      layout: JSON.stringify([item, start, margins, options.slice, options.step]),
    },
    async open(ctx) {
      const tables = await mapLimited(refs, async (ref) => {
        const stored = ctx.open(ref);
        const { name } = stored;
        // Records have no magic of their own, so their first bytes may look like gzip's by chance.
        const file =
          (options.compressed ?? /\.(gz|zstd?|bz2|xz)$/i.test(name)) ? await decompressed(stored, CODECS) : stored;
        const size = (await file.size()) - margins;
        const rows = Math.max(0, Math.floor(size / item.size));
        if (rows * item.size !== size) {
          const problem = `${size} bytes of data are not a whole number of ${item.size}-byte records.`;
          const cure = 'The file is cut off, or the fields, headerBytes or footerBytes do not match it.';
          throw formatError(name, `${problem} ${cure}`, start + rows * item.size);
        }
        return { name, rows, arrays: [{ item, shape: [rows], start, name, file }] };
      });
      // No array is packed, so every chunk is a block.
      return tableReader<never>(tables, options) as IndexedReader;
    },
    types: declaredTypes,
  });
}
