// Decodes a record batch into a block of columns. Runs in the pool.
import { type Batch, type DataType, Type, tableFromIPC } from '@uwdata/flechette';
import { checkLimit } from '../../base/limits.ts';
import { ARRAY_TYPES, type DType, sliceRows, type TypedArray } from '../../base/ndarray.ts';
import { type Block, type Column, cellOf } from '../../engine/plan/block.ts';
import { checkRounding, decimalOf } from '../columnar/decimals.ts';
import { type Table, tableBlock } from '../columnar/table.ts';
import { decoding, ensure } from '../common/guard.ts';
import { dtypeOfType } from './column-types.ts';
import { type Message, readHeader, rebuild } from './message.ts';

/** A record batch with all that is needed to decode it. */
export interface RecordBatch {
  table: Table;
  schema: Uint8Array;
  dictionaries: Message[];
  records: Message;
}

/** flechette's array, with the parts that only some kinds have. */
type Vector = Batch<unknown> & { type: DataType; dictionary?: { data: Vector[] }; typeIds?: Int8Array };

/** Nulls and runs take no room, so that a file can claim any number of them. */
const MOST_FREE_ELEMENTS = 2 ** 24;

const range = <T>(length: number, get: (index: number) => T) => Array.from({ length }, (_, index) => get(index));
const isMissing = (vector: Vector, row: number) => vector.nullCount > 0 && !vector.isValid(row);

/** A column of `vector`'s type from the value of each row that is not missing. */
function collect(vector: Vector, get: (row: number) => unknown): Column {
  const { length, type } = vector;
  const dtype = dtypeOfType(type);
  if (!dtype) return range(length, (row) => (isMissing(vector, row) ? null : get(row)));
  const data = new ARRAY_TYPES[dtype](length);
  const missing = new Uint8Array(length);
  for (let row = 0; row < length; row++) {
    const value = isMissing(vector, row) ? null : get(row);
    if (value === null) missing[row] = 1;
    else data[row] = value as never;
  }
  return { dtype, shape: [length], data, ...(missing.includes(1) && { missing }) };
}

const lengthOf = (column: Column) => (Array.isArray(column) ? column.length : column.shape[0]);

function cell(column: Column, row: number): unknown {
  ensure(row >= 0 && row < lengthOf(column), 'an index is out of range');
  return cellOf(column, row);
}

/** Rows `[start, end)` as one value: an array where they are numbers with none missing, else a list. */
function slice(column: Column, start: number, end: number): unknown {
  ensure(start >= 0 && start <= end && end <= lengthOf(column), 'a list is out of range');
  if (!Array.isArray(column) && !column.missing?.subarray(start, end).includes(1)) return sliceRows(column, start, end);
  return range(end - start, (i) => cellOf(column, start + i));
}

function numbers(vector: Vector, dtype: DType): Column {
  const { length, type, values } = vector;
  const perRow = type.typeId === Type.Bool ? 1 / 8 : 1;
  ensure(values.length >= length * perRow, 'a buffer is shorter than its array');
  if (type.typeId === Type.Date || type.typeId === Type.Timestamp) {
    // flechette refuses a count of over 2^53 milliseconds, where rounding is what a float column does anyway.
    const unit = type.typeId === Type.Date ? [86_400_000, 1][type.unit] : [1000, 1][type.unit];
    if (unit) return collect(vector, (row) => Number(values[row]) * unit);
  }
  const direct = dtype !== 'bool' && values instanceof ARRAY_TYPES[dtype];
  if (!direct || vector.nullCount > 0) return collect(vector, (row) => vector.value(row));
  return { dtype, shape: [length], data: (values as TypedArray).subarray(0, length) };
}

/** `onDecimals` sees the values of every array of decimals. */
function columnOf(vector: Vector, onDecimals: (values: TypedArray) => void): Column {
  const { type, length, values, offsets, sizes } = vector;
  ensure(
    length >= 0 && (vector.nullCount <= 0 || !vector.validity || vector.validity.length * 8 >= length),
    'a length is wrong',
  );
  const children = ((vector.children ?? []) as Vector[]).map((inner) => columnOf(inner, onDecimals));
  const [child] = children;
  switch (type.typeId) {
    case Type.Null:
      return new Array(length).fill(null);
    case Type.Dictionary: {
      const parts = (vector.dictionary?.data ?? []).map((part) => columnOf(part, onDecimals));
      const entries = parts.flatMap((part) => range(lengthOf(part), (row) => cellOf(part, row)));
      return collect(vector, (row) => cell(entries, Number(values[row])));
    }
    case Type.Struct:
      return collect(vector, (row) =>
        Object.fromEntries(type.children.map(({ name }, i) => [name, cell(children[i], row)])),
      );
    case Type.FixedSizeList:
      if (vector.nullCount > 0 || Array.isArray(child) || child.missing) {
        return collect(vector, (row) => slice(child, row * type.stride, (row + 1) * type.stride));
      }
      ensure(type.stride >= 0 && child.shape[0] >= length * type.stride, 'a list is out of range');
      return { ...sliceRows(child, 0, length * type.stride), shape: [length, type.stride, ...child.shape.slice(1)] };
    case Type.List:
    case Type.LargeList:
      return collect(vector, (row) => slice(child, Number(offsets[row]), Number(offsets[row + 1])));
    case Type.ListView:
    case Type.LargeListView:
      return collect(vector, (row) => slice(child, Number(offsets[row]), Number(offsets[row]) + Number(sizes[row])));
    case Type.Map:
      return collect(vector, (row) => {
        const pairs = slice(child, Number(offsets[row]), Number(offsets[row + 1])) as object[];
        return Object.fromEntries(pairs.map(Object.values));
      });
    case Type.Decimal: {
      ensure(values.byteLength >= (length * type.bitWidth) / 8, 'a buffer is shorter than its array');
      const column = collect(vector, (row) => decimalOf(BigInt(vector.value(row) as number), type));
      if (!Array.isArray(column)) onDecimals(column.data);
      return column;
    }
    case Type.Union:
      return range(length, (row) =>
        cell(children[type.typeMap[vector.typeIds?.[row] ?? -1]], Number(offsets?.[row] ?? row)),
      );
    case Type.RunEndEncoded: {
      let run = 0;
      return range(length, (row) => {
        while (Number(cell(child, run)) <= row) run++;
        return cell(children[1], run);
      });
    }
  }
  const dtype = dtypeOfType(type);
  if (dtype) return numbers(vector, dtype);
  const whole = offsets ? length === 0 || offsets[length] <= values.length : values.length >= length;
  ensure(whole, 'a buffer is shorter than its array');
  return collect(vector, (row) => vector.value(row));
}

function checkLengths({ length, children }: Vector, most: number): void {
  ensure(length <= most, 'an array is longer than its data');
  for (const child of children ?? []) checkLengths(child as Vector, most);
}

export function decodeBatch({ table, schema, dictionaries, records }: RecordBatch): Promise<Block> {
  const { file } = table;
  return decoding(file, records.offset, 'an Arrow record batch', async () => {
    const messages = [schema];
    for (const dictionary of dictionaries) {
      const bytes = await rebuild(dictionary, file);
      const { batch } = readHeader(dictionary.header);
      // flechette makes a list of a dictionary's entries before anything else can look at it.
      ensure(
        batch.vector(1, 16).every((node) => batch.sizeAt(node) <= 8 * bytes.length),
        'a dictionary is longer than its data',
      );
      messages.push(bytes);
    }
    messages.push(await rebuild(records, file));
    const most = Math.max(MOST_FREE_ELEMENTS, 8 * messages[messages.length - 1].length);
    const decoded = tableFromIPC(messages, { useBigInt: true, useDecimalInt: true });
    const count = readHeader(records.header).batch.size(0);
    checkLimit('decompressed', 8 * count, file, records.offset);
    const places = new Map(decoded.schema.fields.map(({ name }, index) => [name, index]));
    const warnings: string[] = [];
    const block = await tableBlock(table, count, (name, convert) => {
      const [vector] = decoded.getChildAt(places.get(name) as number).data as Vector[];
      ensure(vector?.length === count, `the length of "${name}" is not that of the batch`);
      checkLengths(vector, most);
      return convert(columnOf(vector, (values) => checkRounding(name, values, warnings)));
    });
    return { ...block, warnings };
  });
}
