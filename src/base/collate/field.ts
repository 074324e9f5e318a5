// One field of a batch in the making: its memory, its errors, and its values as arrays of one element type.
import { show } from '../check.ts';
import { type ErrorPlace, ShardfeedError } from '../errors.ts';
import { type FieldType, type FieldTypes, numberField } from '../field-types.ts';
import { type DType, dtypeOf, isNDArray, isTypedArray, type NDArray, sizeOf, zeros } from '../ndarray.ts';
import { isNarrowed, widen } from '../widen.ts';
import { elementOf, fits, inferType, type Scalar } from './numbers.ts';

/** What collating needs from the pool. All of it is optional, so that `collate` also works on its own. */
export interface Collator {
  /** Memory with undefined contents, which leaves with the batch. */
  allocate?<D extends DType>(dtype: D, shape: number[]): NDArray<D>;
  /** The element types that the source gives its number fields. */
  hints?: FieldTypes;
  /** Where sample `index` of the batch came from. */
  origin?(index: number): ErrorPlace | undefined;
}

export interface Field extends Collator {
  /** The dotted name; empty when samples are not records. */
  path: string;
  /** The element type that the user asked for. */
  declared?: DType;
  hint?: FieldType;
}

export function allocate<D extends DType>(field: Field, dtype: D, shape: number[]): NDArray<D> {
  return (field.allocate ?? zeros)(dtype, shape);
}

export function fieldError(field: Field, index: number, problem: string): ShardfeedError {
  const origin = field.origin?.(index);
  const sample = origin ? `record ${origin.record} of ${origin.file}` : `sample ${index} of the batch`;
  const subject = field.path ? `Field "${field.path}" of ${sample}` : `The value of ${sample}`;
  return new ShardfeedError('sample', `${subject} ${problem}`, { ...origin, field: field.path || undefined });
}

export function isScalar(value: unknown): value is Scalar {
  return value === null || typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';
}

/** The element type of a field of scalars. `sampleOf` says which sample a value belongs to. */
export function typeOfScalars(field: Field, values: readonly Scalar[], sampleOf: (at: number) => number): DType {
  const dtype = field.declared ?? inferType(values, numberField(field.hint)?.dtype);
  if (dtype && !field.declared) return dtype;
  const at = values.findIndex((value) => !fits(value, dtype ?? 'int64'));
  if (dtype && at < 0) return dtype;
  const cure = values[at] === null ? 'Fill in missing values first' : 'Choose a wider type, or round it in a map';
  throw fieldError(field, sampleOf(at), `holds ${show(values[at])}, which does not fit ${dtype ?? 'int64'}. ${cure}.`);
}

export function writeScalars(target: NDArray, values: ArrayLike<Scalar>): NDArray {
  for (let i = 0; i < values.length; i++) target.data[i] = elementOf(values[i], target.dtype);
  return target;
}

/** Every value as an `NDArray`, all of one element type. */
export function toArrays(field: Field, values: readonly unknown[]): NDArray[] {
  const first = values[0] as NDArray;
  const ready = (value: unknown): boolean => isNDArray(value) && value.dtype === first.dtype && !isNarrowed(value);
  if (values.every(ready) && (field.declared ?? first.dtype) === first.dtype) return values as NDArray[];

  const parts = values.map((value, index) => readArray(field, value, index));
  const typed = parts.find((part) => part.dtype);
  if (!field.declared) {
    const other = parts.findIndex((part) => part.dtype && part.dtype !== typed?.dtype);
    if (other >= 0) {
      const cure = `Give them one type with batch(n, { types: { ${field.path}: 'float32' } }).`;
      throw fieldError(field, other, `is ${parts[other].dtype}, but others in its batch are ${typed?.dtype}. ${cure}`);
    }
  }
  const dtype = field.declared ?? typed?.dtype ?? typeOfLists(field, parts);
  return parts.map((part, index) => {
    if (part.dtype === dtype) return part as NDArray;
    const scalars = Array.from(part.data);
    typeOfScalars({ ...field, declared: dtype }, scalars, () => index);
    return writeScalars(zeros(dtype, part.shape), scalars);
  });
}

interface Loose {
  dtype?: DType;
  shape: number[];
  data: ArrayLike<Scalar>;
}

function typeOfLists(field: Field, lists: Loose[]): DType {
  const owners = lists.flatMap((list, index) => new Array<number>(list.data.length).fill(index));
  return typeOfScalars(
    field,
    lists.flatMap((list) => list.data as Scalar[]),
    (at) => owners[at],
  );
}

function readArray(field: Field, value: unknown, index: number): Loose {
  if (isNarrowed(value)) return widen(value);
  if (isNDArray(value)) return value;
  if (isTypedArray(value)) return { dtype: dtypeOf(value), shape: [value.length], data: value };
  if (value === null) throw fieldError(field, index, 'is null, where an array is needed. Fill it in or filter it out.');
  if (isScalar(value)) return { shape: [], data: [value] };
  const shape: number[] = [];
  for (let level = value; Array.isArray(level); level = level[0]) shape.push(level.length);
  const regular = (level: unknown, axis: number): boolean =>
    axis === shape.length
      ? isScalar(level)
      : Array.isArray(level) && level.length === shape[axis] && level.every((item) => regular(item, axis + 1));
  if (!regular(value, 0)) {
    throw fieldError(field, index, `is ${show(value)}, not a rectangular array of numbers. Convert it in a map.`);
  }
  return { shape, data: (value as Scalar[]).flat(shape.length) };
}

/** Refuses an `NDArray` made by hand whose parts disagree, as it would shift every later sample. */
export function checkSize(field: Field, { shape, data }: NDArray, index: number): void {
  if (data.length === sizeOf(shape)) return;
  throw fieldError(field, index, `has shape ${show(shape)} but ${data.length} elements. Correct one of them.`);
}
