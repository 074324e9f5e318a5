// Decodes a record batch into a block of columns. Runs in the pool.
import { type Batch, type DataType, type Field, Precision, Type, tableFromIPC } from '@uwdata/flechette';
import { ARRAY_TYPES, type DType, dtypeOf, sizeOf, sliceRows, type TypedArray } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import { type Column, type ColumnBlock, cellOf } from '../../engine/plan/block.ts';
import { decoding, ensure } from '../common/guard.ts';
import { applyFeature, featuresOf } from '../common/hub-features.ts';
import type { Chosen } from '../common/names.ts';
import { type Message, readHeader, rebuild } from './message.ts';

/** A record batch with all that is needed to decode it. */
export interface RecordBatch {
  file: string;
  schema: Uint8Array;
  chosen: Chosen;
  dictionaries: Message[];
  records: Message;
}

/** flechette's array, with the parts that only some kinds have. */
type Vector = Batch<unknown> & { type: DataType; dictionary?: { data: Vector[] }; typeIds?: Int8Array };

/** Nulls and runs take no room, so that a file can claim any number of them. */
const MOST_FREE_ELEMENTS = 2 ** 24;

const range = <T>(length: number, get: (index: number) => T) => Array.from({ length }, (_, index) => get(index));
const isMissing = (vector: Vector, row: number) => vector.nullCount > 0 && !vector.isValid(row);

/** The element type of an array of numbers. Points in time become milliseconds since 1970. */
function dtypeOfType(type: DataType): DType | undefined {
  const { typeId } = type;
  if (typeId === Type.Dictionary) return dtypeOfType(type.dictionary);
  if (typeId === Type.Bool) return 'bool';
  if (typeId === Type.Float) return type.precision === Precision.DOUBLE ? 'float64' : 'float32';
  if (typeId === Type.Decimal || typeId === Type.Date || typeId === Type.Timestamp) return 'float64';
  if (typeId === Type.Int || typeId === Type.Time || typeId === Type.Duration) return dtypeOf(new type.values(0));
  return undefined;
}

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

function columnOf(vector: Vector): Column {
  const { type, length, values, offsets, sizes } = vector;
  ensure(
    length >= 0 && (vector.nullCount <= 0 || !vector.validity || vector.validity.length * 8 >= length),
    'a length is wrong',
  );
  const children = ((vector.children ?? []) as Vector[]).map(columnOf);
  const [child] = children;
  switch (type.typeId) {
    case Type.Null:
      return new Array(length).fill(null);
    case Type.Dictionary: {
      const parts = (vector.dictionary?.data ?? []).map(columnOf);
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

/** The canonical tensor extension stores each tensor flat, and its shape in the field's metadata. */
function withTensorShape(column: Column, { metadata }: Field): Column {
  if (metadata?.get('ARROW:extension:name') !== 'arrow.fixed_shape_tensor') return column;
  const { shape } = JSON.parse(metadata.get('ARROW:extension:metadata') ?? '');
  const reshape = <T extends { shape?: number[] }>(array: T, lead: number[]): T =>
    array?.shape?.at(-1) === sizeOf(shape) ? { ...array, shape: [...lead, ...shape] } : array;
  return Array.isArray(column) ? column.map((row) => reshape(row as object, [])) : reshape(column, [column.shape[0]]);
}

function checkLengths({ length, children }: Vector, most: number): void {
  ensure(length <= most, 'an array is longer than its data');
  for (const child of children ?? []) checkLengths(child as Vector, most);
}

export function decodeBatch({ file, schema, chosen, dictionaries, records }: RecordBatch): Promise<ColumnBlock> {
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
    const table = tableFromIPC(messages, { useBigInt: true });
    const features = featuresOf(table.schema.metadata?.get('huggingface'));
    const count = readHeader(records.header).batch.size(0);
    const columns: ColumnBlock['columns'] = {};
    for (const [field, name] of chosen) {
      const index = table.schema.fields.findIndex((other) => other.name === name);
      const [vector] = table.getChildAt(index).data as Vector[];
      ensure(vector?.length === count, `the length of "${name}" is not that of the batch`);
      checkLengths(vector, most);
      setField(
        columns,
        field,
        applyFeature(withTensorShape(columnOf(vector), table.schema.fields[index]), features[name]),
      );
    }
    return { kind: 'columns', count, columns };
  });
}
