// Opens one MATLAB file: each chosen variable is a field, with the samples along one of its axes.
import { ShardfeedError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { bytesPerElement, sizeOf } from '../../base/ndarray.ts';
import type { Column } from '../../engine/plan/block.ts';
import type { ByteFile } from '../../io/types.ts';
import { decoding, ensure } from '../common/guard.ts';
import { type Chosen, choose, commonLength, unknownName } from '../common/names.ts';
import { numbersOf } from '../common/numbers.ts';
import { type RowTable, rowsOfFields } from '../common/readers.ts';
import { stridedRows } from '../common/strided.ts';
import { assignable, CHAR, elementAt, isVector, type Matrix, SPARSE, storedType } from './matrix.ts';
import { layoutOf, type Rows, rowsOf } from './values.ts';
import { type Variable, variablesOf } from './variables.ts';

export type Axis = number | Readonly<Record<string, number>>;

type ReadRows = (first: number, count: number) => Promise<Column>;

function axisOf(file: string, field: string, { name, kind, dims }: Matrix, given: Axis): number {
  if (kind === CHAR) return 0;
  const own = typeof given === 'object' && Object.hasOwn(given, field) ? given[field] : undefined;
  // SciPy saves a one-dimensional array as a row, and MATLAB's users save one as a column.
  if (own === undefined && kind !== SPARSE && isVector(dims)) return dims[0] === 1 ? 1 : 0;
  const axis = own ?? (typeof given === 'number' ? given : 0);
  if (axis >= -dims.length && axis < dims.length) return (axis + dims.length) % dims.length;
  const message = `${file}: "${name}" has the dimensions ${dims.join(' × ')}, and so no axis ${axis}.`;
  throw new ShardfeedError('option', message, { file, field });
}

/** Plain numbers whose rows lie one after the other are read by range. Anything else is parsed once, and kept. */
function readerOf({ matrix, bigEndian, size, head, read }: Variable, axis: number): ReadRows {
  const { dims, dtype, kind, complex } = matrix;
  if (!dtype || complex || kind === SPARSE || sizeOf(dims.slice(axis + 1)) !== 1) {
    let rows: Promise<Rows> | undefined;
    return async (first, count) => {
      rows ??= read(0, size).then((bytes) => rowsOf(bytes, matrix, axis, bigEndian));
      return (await rows)(first, count);
    };
  }
  const data = elementAt(head, matrix.content, bigEndian);
  const stored = storedType(data, sizeOf(dims));
  ensure(data.end <= size, 'its data is cut off');
  const layout = layoutOf(dims, axis, dtype);
  const rowBytes = layout.rowStride * bytesPerElement(stored);
  let gather: ReturnType<typeof stridedRows> | undefined;
  return async (first, count) => {
    const bytes = await read(data.start + first * rowBytes, data.start + (first + count) * rowBytes);
    gather ??= stridedRows(layout);
    return gather(assignable(numbersOf(stored, bytes, bigEndian), dtype), 0, count);
  };
}

export async function openMat(file: ByteFile, choice: Chosen | undefined, axis: Axis): Promise<RowTable> {
  const variables = new Map((await variablesOf(file)).map((variable) => [variable.matrix.name, variable]));
  const chosen = choose(file.name, 'variable', [...variables.keys()], choice);
  const names = chosen.map(([field]) => field);
  const stray = Object.keys(axis).find((field) => !names.includes(field));
  if (stray) throw unknownName(file.name, 'chosen field', stray, names);

  const fields = await Promise.all(
    chosen.map(async ([field, name]) => {
      const variable = variables.get(name) as Variable;
      const { matrix, offset, size } = variable;
      const guarded = <T>(run: () => T | Promise<T>) => decoding(file.name, offset, `the variable "${name}"`, run);
      const along = axisOf(file.name, field, matrix, axis);
      const rows = matrix.dims[along];
      const isDense = matrix.dtype && matrix.kind !== SPARSE;
      // A sparse row is an object of some hundred bytes, even when it is empty.
      if (matrix.kind === SPARSE) checkLimit('decompressed', 128 * rows, file.name, offset);
      const bytes = isDense ? sizeOf(matrix.dims) * bytesPerElement(matrix.dtype ?? 'uint8') : size + 64 * rows;
      const read = await guarded(() => readerOf(variable, along));
      const rowBytes = Math.ceil(bytes / Math.max(1, rows));
      const dtype = isDense ? matrix.dtype : undefined;
      return {
        name: field,
        dtype,
        rows,
        rowBytes,
        read: (first: number, count: number) => guarded(() => read(first, count)),
      };
    }),
  );
  const cure = 'Choose variables with `fields`, and the axis of their samples with `axis`.';
  const rows = commonLength(
    file.name,
    fields.map(({ name, rows }) => [name, rows]),
    cure,
  );
  return {
    file: file.name,
    count: rows,
    rowBytes: fields.reduce((sum, { rowBytes }) => sum + rowBytes, 0),
    metadata: { variables: Object.fromEntries([...variables].map(([name, { matrix }]) => [name, matrix.dims])) },
    types: Object.fromEntries(fields.flatMap(({ name, dtype }) => (dtype ? [[name, dtype]] : []))),
    rows: rowsOfFields(fields),
  };
}
