// NPY, NumPy's file of one array.
import { readWhole } from '../../base/bytes.ts';
import { checkOptions } from '../../base/check.ts';
import { contentOf, decompress, HEAD_BYTES } from '../../base/compression/codec.ts';
import { CODECS, isCompressed } from '../../base/compression/codecs.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { ByteFile, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { parseTable, type StoredArray, type TableChunk, tableReader } from '../common/array-source.ts';
import { declaredTypes } from '../common/declared.ts';
import { checkEnd, type Fields, fieldEntries, sharedRows } from '../common/fixed-rows.ts';
import { type ArrayOptions, checkArrayOptions, wholeReader } from '../common/whole-file.ts';
import { unpackBundle } from '../shards/bundles.ts';
import { decodeNpy, endOf, headerEnd, layoutOf, streamedLayout } from './header.ts';

/** The options of `npy`. */
export type NpyOptions = ArrayOptions;

/** Enough for the header of any array but a structure with many fields. */
const USUAL_HEADER_BYTES = 1024;

const expand = (bytes: Uint8Array, name: string) => decompress(bytes, name, CODECS);

/** An uncompressed NPY file that starts with `head`. */
export async function plainArray(file: ByteFile, head?: Uint8Array): Promise<StoredArray> {
  const lead = head ?? (await file.read(0, USUAL_HEADER_BYTES));
  const end = headerEnd(lead, file.name);
  const layout = layoutOf(end > lead.length ? await file.read(0, end) : lead, file.name);
  await checkEnd(file, endOf(layout));
  return { ...layout, name: file.name, file };
}

async function openArray(file: ByteFile, field?: string): Promise<StoredArray<Uint8Array>> {
  const { name } = file;
  const head = await file.read(0, USUAL_HEADER_BYTES);
  const array = isCompressed(head.subarray(0, HEAD_BYTES))
    ? { ...(await streamedLayout(contentOf(file, CODECS), name)), name, whole: () => readWhole(file, 'decompressed') }
    : await plainArray(file, head);
  return { ...array, field, shape: array.shape.length > 0 ? array.shape : [1] };
}

/**
 * NPY files with the samples on axis 0, read by range: `npy({ image: url, label: url })`. A field may have several
 * files, as many as every other. Given files alone, a sample has the fields of a structured array, or else `value`.
 */
export function npy<T = Sample>(files: Files, options?: NpyOptions): Dataset<T>;
export function npy<T = never, K extends string = keyof T & string>(
  files: Record<K, Files>,
  options?: NpyOptions,
): Dataset<Fields<T, K>>;
export function npy(files: Files | Record<string, Files>, options: NpyOptions = {}): Dataset<unknown> {
  checkOptions('npy', options, ['slice', 'step', 'whole']);
  checkArrayOptions('npy', options);
  const named = isRecord(files) && !('url' in files);
  const entries = named ? fieldEntries('npy', files as Record<string, Files>) : [[undefined, files as Files] as const];
  const fields = entries.map(([field]) => field);
  const lists = entries.map(([, list]) => expandFiles(list));
  if (lists.some(({ length }) => length !== lists[0].length)) {
    const counts = fields.map((field, i) => `${field} has ${lists[i].length}`).join(', ');
    throw new ShardfeedError('option', `npy needs the same number of files for every field, but ${counts}.`);
  }
  const groups = lists[0].map((_, i) => lists.map((list) => list[i]));
  const common = {
    name: 'npy',
    identity: { fields: fields.map(String), files: lists.flat().map(identityOf), ...options },
  };

  if (options.whole) {
    return fromSource({
      ...common,
      open: (ctx) => wholeReader(ctx, groups),
      async decode(record: Uint8Array) {
        const { head, parts } = unpackBundle<string[]>(record);
        const arrays = await Promise.all(parts.map(async (part, i) => decodeNpy(await expand(part, head[i]), head[i])));
        return Object.fromEntries(fields.map((field, i) => [field ?? 'value', arrays[i]]));
      },
    });
  }
  return fromSource({
    ...common,
    async open(ctx) {
      const tables = await mapLimited(groups, async (group) => {
        const arrays = await Promise.all(group.map((file, i) => openArray(ctx.open(file), fields[i])));
        return { name: arrays[0].name, arrays, rows: sharedRows(arrays, 'Give files of the same split.') };
      });
      return tableReader(tables, options, expand);
    },
    parse: options.slice ? undefined : (chunk: TableChunk<Uint8Array>) => parseTable(chunk, expand),
    types: declaredTypes,
  });
}
