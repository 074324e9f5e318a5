// The index.json of an MDS dataset.
import { formatError } from '../../base/errors.ts';
import { type FieldTypes, joinTypes } from '../../base/field-types.ts';
import { isRecord, type Json } from '../../base/values.ts';
import type { ByteFile } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import { pickleAdvice } from '../numpy/header.ts';
import { arrayOf } from '../numpy/items.ts';
import { isCount, readJson } from '../shards/listing.ts';
import { bigFields, checkStoredTypes, renamedTypes } from '../shards/stored-types.ts';
import { type Encoding, encodingOf, NULLS_COLUMN } from './encodings.ts';
import { isMdsCodec } from './storage.ts';

/** How to read the samples of a shard. It travels with them. */
export interface Schema {
  /** Of every column, chosen or not: a length in bytes, or null if the sample states it. */
  sizes: (number | null)[];
  chosen: { field: string; column: number; encoding: string }[];
  /** The column that lists a sample's nulls, or -1, and the names by which it does. */
  nulls: number;
  names: string[];
  /** Of the whole dataset, so that all shards agree. */
  types: FieldTypes;
  bigs: string[];
}

export interface MdsShard {
  path: string;
  bytes: number;
  rawBytes: number;
  samples: number;
  /** The compression without its level. */
  codec?: string;
  /** Of the file as it is stored, and of its content. */
  hashes: Record<string, string>;
  rawHashes: Record<string, string>;
  schema: Schema;
}

interface FileInfo {
  basename: string;
  bytes: number;
  hashes?: Record<string, string>;
}

interface Entry {
  format: string;
  samples: number;
  column_names: string[];
  column_encodings: string[];
  column_sizes: (number | null)[];
  compression: string | null;
  raw_data: FileInfo;
  zip_data: FileInfo | null;
}

type Fail = (problem: string) => Error;

const DAMAGED = 'The index is damaged: write the dataset again.';
const isText = (value: unknown) => typeof value === 'string';
const isFileInfo = (info: FileInfo | null): info is FileInfo =>
  isText(info?.basename) && info?.basename !== '' && isCount(info?.bytes) && isRecord(info.hashes ?? {});

function schemaOf(entry: Entry, chosen: [string, string][] | undefined, fail: Fail): Schema {
  const { column_names: names, column_encodings: encodings, column_sizes: sizes } = entry;
  const parallel = [names, encodings, sizes].every((list) => Array.isArray(list) && list.length === names?.length);
  if (!parallel || ![...names, ...encodings].every(isText) || !sizes.every((n) => n === null || isCount(n))) {
    throw fail(`has no valid columns. ${DAMAGED}`);
  }
  const columns = (chosen ?? names.filter((name) => name !== NULLS_COLUMN).map((name) => [name, name])).map(
    ([field, name]) => {
      const column = names.indexOf(name);
      if (column < 0) throw fail(`has no column "${name}". Its columns are: ${listed(names)}.`);
      const encoding = encodings[column];
      const known = encodingOf(encoding);
      if (!known) {
        const cure = 'Store it as ndarray or json, or leave it out with { columns }.';
        const problem = encoding === 'pkl' ? pickleAdvice(cure) : `"${encoding}", an unknown encoding. ${cure}`;
        throw fail(`stores the column "${name}" as ${problem}`);
      }
      if (known.size !== undefined && sizes[column] !== known.size)
        throw fail(`has a wrong size for "${name}". ${DAMAGED}`);
      return { field, column, encoding };
    },
  );
  return { sizes, chosen: columns, nulls: names.indexOf(NULLS_COLUMN), names, types: {}, bigs: [] };
}

/** The stored types of the number columns. An `int` has none: it is batched as narrowly as its values allow. */
function typesOf({ chosen }: Schema): FieldTypes {
  const types = chosen.flatMap(({ field, encoding }) => {
    const { item } = encodingOf(encoding) as Encoding;
    if (encoding === 'str_float') return [[field, 'float64']];
    return item && encoding !== 'int' ? [[field, arrayOf(item, [0], new Uint8Array()).dtype]] : [];
  });
  return Object.fromEntries(types);
}

/** Gives every schema the same types. The writer's outrank those of the encodings. */
function shareTypes(schemas: Schema[], stored: FieldTypes): void {
  const pairs = schemas.flatMap(({ chosen, names }) =>
    chosen.map(({ field, column }) => [field, names[column]] as const),
  );
  const written = renamedTypes(stored, [...new Map(pairs)]);
  const types: FieldTypes = { '': 'record', ...joinTypes(schemas.map(typesOf)), ...written };
  for (const schema of schemas) Object.assign(schema, { types, bigs: bigFields(written) });
}

export async function readMdsIndex(
  file: ByteFile,
  chosen: [string, string][] | undefined,
): Promise<{ shards: MdsShard[]; metadata?: Record<string, Json> }> {
  const index = await readJson(file, 'the index.json of an MDS dataset');
  if (!Array.isArray(index.shards) || index.version !== 2) {
    const cure = isText(index.format) ? `Read it with ${index.format}().` : 'Check the URL.';
    throw formatError(file.name, `this is not an MDS index of version 2. ${cure}`, 0);
  }
  // Equal schemas become one object, so that it is sent once for a batch from many shards.
  const schemas = new Map<string, Schema>();
  const shards = index.shards.map((entry: Entry, i): MdsShard => {
    const fail: Fail = (problem) => formatError(file.name, `shard ${i} ${problem}`, 0);
    if (entry?.format !== 'mds') throw fail(`has the format "${entry?.format}". Write it with MDSWriter.`);
    const { samples, compression, raw_data: raw, zip_data: zip } = entry;
    const stored = compression ? zip : raw;
    // A shard holds an offset of four bytes for each sample.
    if (
      !isFileInfo(raw) ||
      !isFileInfo(stored) ||
      !isCount(samples) ||
      4 * samples > raw.bytes ||
      raw.bytes >= 2 ** 32
    ) {
      throw fail(`has no valid file or count. ${DAMAGED}`);
    }
    const codec = compression ? String(compression).split(':')[0] : undefined;
    if (codec !== undefined && !isMdsCodec(codec)) throw fail(`uses the unknown compression "${compression}".`);
    const key = JSON.stringify([entry.column_names, entry.column_encodings, entry.column_sizes]);
    const schema = schemas.get(key) ?? schemaOf(entry, chosen, fail);
    schemas.set(key, schema);
    const { basename: path, bytes, hashes } = stored;
    return {
      path,
      bytes,
      rawBytes: raw.bytes,
      samples,
      codec,
      hashes: hashes ?? {},
      rawHashes: raw.hashes ?? {},
      schema,
    };
  });
  shareTypes([...schemas.values()], checkStoredTypes(index.types, file.name));
  return { shards, metadata: isRecord(index.metadata) ? (index.metadata as Record<string, Json>) : undefined };
}
