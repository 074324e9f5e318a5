// NPZ, NumPy's archive of named arrays.
import { checkOptions } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { type Json, type Sample, setField } from '../../base/values.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { ByteFile, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { isStored, openZipMember, readZipMember, unzipMember, type ZipEntry } from '../archives/zip.ts';
import { parseTable, type StoredArray, type Table, type TableChunk, tableReader } from '../common/array-source.ts';
import { declaredTypes } from '../common/declared.ts';
import { chosenFields, type FieldChoice, listed } from '../common/field-choice.ts';
import { cutOff, readExactly } from '../common/fixed-rows.ts';
import { exactInteger } from '../common/numbers.ts';
import { type ArrayOptions, checkArrayOptions, wholeReader } from '../common/whole-file.ts';
import { unpackBundle } from '../shards/bundles.ts';
import { decodeNpy, endOf, streamedLayout } from './header.ts';
import { plainArray } from './npy.ts';
import { decodeNpz, npzMembers } from './npz-members.ts';

/** The options of `npz`. */
export interface NpzOptions extends ArrayOptions {
  /** The arrays to read: `['x', 'y']` or `{ image: 'x_train', label: 'y_train' }`. Default: all. */
  fields?: FieldChoice;
}

interface Deflated {
  bytes: Uint8Array;
  entry: ZipEntry;
  archive: string;
}

const expand = ({ bytes, entry, archive }: Deflated) => unzipMember(bytes, entry, archive, 'decompressed');

async function openArray(archive: ByteFile, entry: ZipEntry): Promise<StoredArray<Deflated>> {
  const file = await openZipMember(archive, entry);
  if (isStored(entry)) return plainArray(file);
  const layout = await streamedLayout(file.stream(), file.name);
  if (endOf(layout) > entry.size) throw cutOff(file.name, entry.size, endOf(layout));
  const whole = async () => ({
    bytes: await readExactly(archive, entry.start, entry.end),
    entry,
    archive: archive.name,
  });
  return { ...layout, name: file.name, whole };
}

/** The arrays with rows. Those without axes are the file's metadata. */
async function openTable(file: ByteFile, chosen?: [string, string][]) {
  const members = await npzMembers(file, chosen);
  const all = await mapLimited(members, async ([field, entry]) => ({
    ...(await openArray(file, entry)),
    field,
    entry,
  }));
  const arrays = all.filter(({ shape }) => shape.length > 0);
  const rows = arrays[0]?.shape[0];
  if (rows === undefined || arrays.some(({ shape }) => shape[0] !== rows) || (chosen && arrays.length < all.length)) {
    const shapes = listed(all.map(({ entry, shape }) => `${entry.path.slice(0, -4)} [${shape.join(', ')}]`));
    const cure = 'Choose arrays that do with { fields }, or make each file one sample with { whole: true }.';
    throw formatError(file.name, `its arrays do not share axis 0: ${shapes}. ${cure}`, 0);
  }
  const table: Table<Deflated> = { name: file.name, rows, arrays };
  return { ...table, file, scalars: all.filter(({ shape }) => shape.length === 0) };
}

async function metadataOf({ file, scalars }: Awaited<ReturnType<typeof openTable>>): Promise<Record<string, Json>> {
  const metadata = {};
  for (const { field, entry, name } of scalars) {
    const value = decodeNpy(await readZipMember(file, entry), name);
    const plain = typeof value === 'bigint' ? exactInteger(value) : value;
    if (typeof plain !== 'object') setField(metadata, field, typeof plain === 'bigint' ? String(plain) : plain);
  }
  return metadata;
}

/**
 * NPZ files, with a field for each array and the samples on axis 0. Arrays from `np.savez` are read by range; a file
 * from `np.savez_compressed` is one chunk.
 */
export function npz<T = Sample>(files: Files, options: NpzOptions = {}): Dataset<T> {
  checkOptions('npz', options, ['fields', 'slice', 'step', 'whole']);
  checkArrayOptions('npz', options);
  const chosen = chosenFields('npz: fields', options.fields);
  const refs = expandFiles(files);
  const common = { name: 'npz', identity: { ...options, fields: chosen, files: refs.map(identityOf) } };
  if (options.whole) {
    const samples = refs.map((ref) => [ref]);
    return fromSource({
      ...common,
      open: (ctx) => wholeReader(ctx, samples),
      decode: (record: Uint8Array, { file }) => decodeNpz(unpackBundle(record).parts[0], file, chosen),
    });
  }
  return fromSource({
    ...common,
    async open(ctx) {
      const tables = await mapLimited(refs, (ref) => openTable(ctx.open(ref), chosen));
      return { ...tableReader(tables, options, expand), metadata: await metadataOf(tables[0]) };
    },
    parse: options.slice ? undefined : (chunk: TableChunk<Deflated>) => parseTable(chunk, expand),
    types: declaredTypes,
  });
}
