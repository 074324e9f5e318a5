// The samples of an MDS shard: where they lie, and what they hold.

import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { type Sample, setField } from '../../base/values.ts';
import type { Block } from '../../engine/plan/block.ts';
import type { Origin } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { fieldError } from '../common/field-error.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { exactInteger, numbersOf } from '../common/numbers.ts';
import { fieldsOf, type ItemField } from '../numpy/items.ts';
import { restoreBigints } from '../shards/stored-types.ts';
import { type Encoding, encodingOf } from './encodings.ts';
import type { MdsShard, Schema } from './index-file.ts';

const mismatch = (file: string, offset: number) =>
  formatError(file, 'the shard is damaged, or does not belong to its index.json. Upload both again.', offset);

/** Where samples `first` to `first + count` begin, the end of the last included. */
export async function readOffsets(file: ByteFile, shard: MdsShard, first: number, count: number): Promise<Uint32Array> {
  const { samples, rawBytes } = shard;
  // The number before the first offset is the shard's count of samples.
  const numbers = numbersOf('uint32', new Uint8Array(await readExactly(file, 4 * first, 4 * (first + count + 2))));
  const offsets = numbers.subarray(1);
  const bad = offsets.findIndex((offset, i) => offset > rawBytes || offset < (offsets[i - 1] ?? 4 * (samples + 2)));
  if (first === 0 && numbers[0] !== samples) throw mismatch(file.name, 0);
  if (bad >= 0) throw mismatch(file.name, 4 * (first + 1 + bad));
  if (first + count === samples && offsets[count] !== rawBytes) throw mismatch(file.name, 4 * (samples + 1));
  return offsets;
}

const sum = (sizes: Schema['sizes']) => sizes.reduce((total: number, size) => total + (size ?? Number.NaN), 0);

/** The samples between `offsets`: as columns if all have one layout, and otherwise still encoded. */
export async function readSamples(file: ByteFile, schema: Schema, offsets: Uint32Array): Promise<Block> {
  const [start, count] = [offsets[0], offsets.length - 1];
  checkLimit('decompressed', offsets[count] - start, file.name, start);
  const bytes = await readExactly(file, start, offsets[count]);
  const size = sum(schema.sizes);
  const fields = schema.chosen.map(({ field, column, encoding }) => {
    const { item, shape } = encodingOf(encoding) as Encoding;
    return { name: field, item, shape, offset: sum(schema.sizes.slice(0, column)) };
  });
  if (Number.isNaN(size) || fields.some(({ item }) => !item)) {
    return { kind: 'records', bytes, offsets: offsets.map((offset) => offset - start), meta: schema };
  }
  if (offsets.some((offset, i) => offset !== start + i * size)) throw mismatch(file.name, start);
  const columns = fieldsOf({ kind: 'V', size, fields: fields as ItemField[] }, [count], bytes);
  for (const { field, encoding } of schema.chosen) {
    if (encoding === 'int')
      setField(columns, field, Array.from((columns[field] as NDArray<'int64'>).data, exactInteger));
  }
  return { kind: 'columns', count, columns, meta: schema };
}

export function decodeSample(
  record: Uint8Array,
  { sizes, chosen, nulls, names, bigs }: Schema,
  origin: Origin,
): Sample {
  const view = viewOf(record);
  let at = 0;
  const lengths = sizes.map((size) => {
    if (size !== null) return size;
    at += 4;
    return at <= record.length ? view.getUint32(at - 4, true) : Infinity;
  });
  const starts = [at];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  if (starts[sizes.length] !== record.length) {
    throw fieldError(
      origin,
      undefined,
      'the sample',
      'the lengths of its columns do not add up. Upload the shard again',
    );
  }
  const sample = {};
  const bytesOf = (column: number) => record.subarray(starts[column], starts[column + 1]);
  let absent: string[] | undefined;
  for (const { field, column, encoding } of chosen) {
    try {
      const { decode } = encodingOf(encoding) as Encoding;
      absent ??= nulls < 0 ? [] : (JSON.parse(new TextDecoder().decode(bytesOf(nulls))) as string[]);
      setField(sample, field, absent.includes(names[column]) ? null : decode(bytesOf(column)));
    } catch (cause) {
      throw fieldError(origin, field, `column "${field}"`, cause);
    }
  }
  return restoreBigints(sample, bigs);
}
