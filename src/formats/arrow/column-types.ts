// The types of an Arrow file's columns. Nearly all are marked nullable, so the batches must tell which have nulls.
import { type DataType, Precision, Type } from '@uwdata/flechette';
import { type DType, dtypeOf } from '../../base/ndarray.ts';
import type { ColumnType } from '../columnar/column-types.ts';
import { isLongInteger } from '../columnar/decimals.ts';
import type { FlatTable } from './flatbuffer.ts';
import type { Schema } from './schema.ts';

const LISTS: number[] = [Type.List, Type.LargeList, Type.FixedSizeList, Type.ListView, Type.LargeListView];
const TEXT: number[] = [Type.Utf8, Type.LargeUtf8, Type.Utf8View];

/** The element type of an array of numbers. Points in time become milliseconds since 1970. */
export function dtypeOfType(type: DataType): DType | undefined {
  const { typeId } = type;
  if (typeId === Type.Dictionary) return dtypeOfType(type.dictionary);
  if (typeId === Type.Bool) return 'bool';
  if (typeId === Type.Float) return type.precision === Precision.DOUBLE ? 'float64' : 'float32';
  if (typeId === Type.Decimal) return isLongInteger(type) ? undefined : 'float64';
  if (typeId === Type.Date || typeId === Type.Timestamp) return 'float64';
  if (typeId === Type.Int || typeId === Type.Time || typeId === Type.Duration) return dtypeOf(new type.values(0));
  return undefined;
}

/** How many nulls each array of a record batch has, parents before their children. */
export const nullCountsOf = (batch: FlatTable): number[] =>
  batch.vector(1, 16).map((node) => Number(batch.view.getBigInt64(node + 8, true)));

interface Above {
  nullable: boolean;
  nullItems: boolean;
  inList: boolean;
  /** The nulls that only fill the place of a null list of fixed size. */
  fillers: number;
}

/** `batches` are the `nullCountsOf` the file's record batches. */
export function columnTypesOf({ fields, table }: Schema, batches: number[][]): Map<string, ColumnType> {
  let node = 0;
  const nextCount = () => {
    const at = node++;
    return batches.reduce((sum, counts) => sum + (counts[at] ?? 0), 0);
  };
  const visit = (type: DataType, above: Above, count: () => number): ColumnType => {
    const nulls = count();
    const own = { ...above, fillers: 0 };
    if (nulls > above.fillers) own[above.inList ? 'nullItems' : 'nullable'] = true;
    // A dictionary's own arrays lie in other messages.
    if (type.typeId === Type.Dictionary) return visit(type.dictionary, own, () => 0);
    if (LISTS.includes(type.typeId)) own.inList = true;
    if (type.typeId === Type.FixedSizeList) own.fillers = nulls * type.stride;
    const children = 'children' in type ? type.children : [];
    const inner = children.map((child) => visit(child.type, own, count));
    if (type.typeId === Type.Null) return { kind: 'null' };
    if (type.typeId === Type.Union || type.typeId === Type.Interval) return { kind: 'mixed' };
    if (type.typeId === Type.RunEndEncoded) return inner[1] ?? { kind: 'mixed' };
    if (type.typeId === Type.Struct) {
      return { kind: 'record', fields: new Map(children.map(({ name }, i) => [name, inner[i]])) };
    }
    if (LISTS.includes(type.typeId)) return { kind: 'list', item: inner[0] };
    const dtype = dtypeOfType(type) ?? (type.typeId === Type.Decimal ? 'int64' : undefined);
    if (dtype) return { kind: 'number', dtype, nullable: own.nullable, nullItems: own.nullItems };
    return { kind: TEXT.includes(type.typeId) ? 'string' : 'object' };
  };
  const top = { nullable: false, nullItems: false, inList: false, fillers: 0 };
  const all = fields.map(({ name, type }) => [name, visit(type, top, nextCount)] as const);
  return new Map(all.filter(([name]) => table.stored.has(name)));
}
