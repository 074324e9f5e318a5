// Stored values as what their column's note says they hold: images, tensors and vectors.
import { ARRAY_TYPES, copyInto, isNDArray, type NDArray, rowOf, sizeOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import type { Column } from '../../engine/plan/block.ts';
import { ensure } from '../common/guard.ts';
import { stridedRows } from '../common/strided.ts';
import { type Note, noteOfField } from './notes.ts';
import { vectorOf } from './spark.ts';

/** Nested lists of vectors as one array. Anything ragged or with gaps stays as it is. */
function stacked(value: unknown): unknown {
  if (!Array.isArray(value) || value.length === 0) return value;
  const rows = value.map(stacked) as NDArray[];
  if (!rows.every((row) => isNDArray(row) && `${row.shape}` === `${rows[0].shape}`)) return value;
  const { dtype, shape, data: first } = rows[0];
  const data = new ARRAY_TYPES[dtype](rows.length * first.length);
  for (let i = 0; i < rows.length; i++) copyInto(data, rows[i].data, i * first.length);
  return { dtype, shape: [rows.length, ...shape], data };
}

/** `count` tensors that lie flat, each in row-major order of `shape`. */
function tensorsOf({ dtype, data }: NDArray, count: number, { shape = [], permutation }: Note): NDArray {
  const size = sizeOf(shape);
  ensure(data.length === count * size, 'a tensor does not have its stated shape');
  if (!permutation) return { dtype, shape: [count, ...shape], data };
  ensure(permutation.length === shape.length, 'a tensor does not have its stated axes');
  const strides = permutation.map((axis) => sizeOf(shape.slice(axis + 1)));
  return stridedRows({ dtype, shape: permutation.map((axis) => shape[axis]), strides, rowStride: size })(
    data,
    0,
    count,
  );
}

/** One tensor. With a null among its elements it is nested lists. */
function tensorOf(flat: unknown, note: Note): unknown {
  if (isNDArray(flat)) return rowOf(tensorsOf(flat, 1, note), 0);
  if (!Array.isArray(flat)) return flat;
  const nest = (places: unknown): unknown =>
    isNDArray(places)
      ? Array.from({ length: places.shape[0] }, (_, i) => nest(rowOf(places, i)))
      : flat[places as number];
  return nest(tensorOf({ dtype: 'int32', shape: [flat.length], data: Int32Array.from(flat.keys()) }, note));
}

function convert(value: unknown, note: Note): unknown {
  const { holds, item } = note;
  if (holds === 'array') return stacked(value);
  if (holds === 'tensor') return tensorOf(value, note);
  if (Array.isArray(value)) return item ? value.map((element) => convert(element, item)) : value;
  if (!isRecord(value) || isNDArray(value)) return value;
  if (holds === 'media') return value.bytes ?? value.path ?? null;
  if (holds === 'vector') return vectorOf(value);
  if (holds === 'shaped' && isNDArray(value.shape)) {
    return tensorOf(value.data, { ...note, shape: Array.from(value.shape.data as Int32Array, Number) });
  }
  return Object.fromEntries(Object.keys(value).map((key) => [key, convert(value[key], noteOfField(note, key))]));
}

const changesValues = ({ holds, item, fields }: Note): boolean =>
  Boolean(holds || (item && changesValues(item)) || [...(fields?.values() ?? [])].some(changesValues));

export function applyNote(column: Column, note: Note): Column {
  if (!changesValues(note)) return column;
  if (Array.isArray(column)) return column.map((value) => convert(value, note));
  if (note.holds === 'tensor') return tensorsOf(column, column.shape[0], note);
  // Lists of tensors, where all lists have one length.
  if (note.item?.holds !== 'tensor') return column;
  const [rows, length] = column.shape;
  const tensors = tensorsOf(column, rows * length, note.item);
  return { ...tensors, shape: [rows, length, ...tensors.shape.slice(1)] };
}
