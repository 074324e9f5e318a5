// The pages of one column chunk. hyparquet decodes headers and encodings; its own page loop is not used, as that
// boxes every value of an optional column in a list, checks no checksum and trusts every count.
import type { CompressionCodec, Encoding, PageHeader, ParquetType, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { crc32 } from '../../base/compression/crc.ts';
import { viewOf } from '../../base/compression/cursor.ts';
import { ensure } from '../common/guard.ts';
import { uncompress } from './codecs.ts';
import { checkDeltas } from './delta.ts';
import { readRuns } from './runs.ts';
import { convertValues, int96Millis, type Values } from './types.ts';

/** A column chunk, as the footer describes it. */
export interface Leaf {
  path: string[];
  codec: CompressionCodec;
  start: number;
  end: number;
  /** Values, missing ones and empty lists included. */
  count: number;
  /** Bytes once decompressed. */
  size: number;
}

export interface Page {
  count: number;
  /** Empty where the column has no such levels. */
  repetitions: Uint8Array;
  definitions: Uint8Array;
  /** The values that are present. */
  values: Values;
}

const PLAIN_BITS: Partial<Record<ParquetType, number>> = { BOOLEAN: 1, INT64: 64, DOUBLE: 64, INT96: 96 };

function readValues(bytes: Uint8Array, encoding: Encoding, count: number, path: SchemaTree[]): Values {
  if (count === 0) return convertValues([], path);
  const { element } = path[path.length - 1];
  const type = element.type as ParquetType;
  if (encoding === 'RLE') return readRuns(bytes.subarray(4), 1, new Uint8Array(count));
  if (encoding === 'PLAIN' || encoding === 'BYTE_STREAM_SPLIT') {
    const bits = type === 'FIXED_LEN_BYTE_ARRAY' ? 8 * (element.type_length ?? 0) : (PLAIN_BITS[type] ?? 32);
    ensure(bits > 0 && count * bits <= 8 * bytes.length, 'a page is shorter than its values');
  }
  if (type === 'INT96') return int96Millis(bytes, count);
  if (encoding?.startsWith('DELTA')) checkDeltas(bytes, encoding, count);
  // With a path that has no levels, hyparquet reads only values.
  const header = { num_values: count, encoding };
  const { dataPage } = readDataPage(bytes, header as never, { type, element, schemaPath: [path[0]] } as never);
  return convertValues(dataPage, path);
}

function lookUp(bytes: Uint8Array, count: number, dictionary: Values | undefined): Values {
  ensure(dictionary, 'the dictionary is missing');
  const keys = readRuns(bytes.subarray(1), bytes[0] ?? 0, new Uint32Array(count));
  const values = new (dictionary.constructor as ArrayConstructor)(count);
  for (let i = 0; i < count; i++) {
    if (keys[i] >= dictionary.length) throw new Error('a dictionary index is out of range');
    values[i] = dictionary[keys[i]];
  }
  return values;
}

/** The encoded repetition levels, definition levels and values of a data page. */
async function split(header: PageHeader, stored: Uint8Array, leaf: Leaf, maxima: number[]): Promise<Uint8Array[]> {
  const { data_page_header: v1, data_page_header_v2: v2, uncompressed_page_size: size } = header;
  if (v2) {
    const middle = v2.repetition_levels_byte_length;
    const end = middle + v2.definition_levels_byte_length;
    const values = await uncompress(v2.is_compressed ? leaf.codec : 'UNCOMPRESSED', stored.subarray(end), size - end);
    return [stored.subarray(0, middle), stored.subarray(middle, end), values];
  }
  let rest = await uncompress(leaf.codec, stored, size);
  const levels = [v1?.repetition_level_encoding, v1?.definition_level_encoding].map((encoding, i) => {
    if (maxima[i] === 0) return rest;
    ensure(encoding === 'RLE', `levels in the ${encoding} encoding are not supported`);
    const runs = rest.subarray(4, 4 + viewOf(rest).getUint32(0, true));
    rest = rest.subarray(4 + runs.length);
    return runs;
  });
  return [...levels, rest];
}

/** Apart from the generator below, in which engines optimise a loop late. */
function countMissing(definitions: Uint8Array, defined: number): number {
  let missing = 0;
  for (let i = 0; i < definitions.length; i++) if (definitions[i] !== defined) missing++;
  return missing;
}

export async function* pagesOf(bytes: Uint8Array, leaf: Leaf, path: SchemaTree[]): AsyncGenerator<Page> {
  const reader = { view: viewOf(bytes), offset: 0 };
  const maxima = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)];
  let dictionary: Values | undefined;
  for (let left = leaf.count; left > 0; ) {
    const header = parquetHeader(reader);
    const stored = bytes.subarray(reader.offset, reader.offset + header.compressed_page_size);
    reader.offset += stored.length;
    ensure(stored.length === header.compressed_page_size, 'a page is cut off');
    ensure(header.crc === undefined || header.crc >>> 0 === crc32(stored), 'a page does not match its checksum');

    if (header.dictionary_page_header) {
      const plain = await uncompress(leaf.codec, stored, header.uncompressed_page_size);
      dictionary = readValues(plain, 'PLAIN', header.dictionary_page_header.num_values, path);
    }
    const data = header.data_page_header_v2 ?? header.data_page_header;
    if (!data) continue;
    const { num_values: count, encoding } = data;
    ensure(count >= 0 && count <= left, 'the pages hold more values than the footer says');
    left -= count;

    const parts = await split(header, stored, leaf, maxima);
    const [repetitions, definitions] = maxima.map((most, i) =>
      readRuns(parts[i], 32 - Math.clz32(most), new Uint8Array(most > 0 ? count : 0)),
    );
    const present = count - countMissing(definitions, maxima[1]);
    const indexed = present > 0 && encoding?.endsWith('_DICTIONARY');
    const values = indexed ? lookUp(parts[2], present, dictionary) : readValues(parts[2], encoding, present, path);
    yield { count, repetitions, definitions, values };
  }
}
