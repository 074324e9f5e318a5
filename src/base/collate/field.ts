// One field of a batch in the making: its memory, its errors, and its element type.
import { show } from '../check.ts';
import { type ErrorPlace, ShardfeedError } from '../errors.ts';
import { type FieldType, type FieldTypes, numberField, type TypeReport, typeOf, widerType } from '../field-types.ts';
import { type DType, isBig, isFloat, type NDArray, sizeOf, zeros } from '../ndarray.ts';
import { setField } from '../values.ts';
import { elementOf, fits, holdsAll, inferType, nullableType, type Scalar } from './numbers.ts';

/** What collating needs from the pool. All of it is optional, so that `collate` also works on its own. */
export interface Collator {
  /** Memory with undefined contents, which leaves with the batch. */
  allocate?<D extends DType>(dtype: D, shape: number[]): NDArray<D>;
  /** The types that the source gives its fields. */
  hints?: FieldTypes;
  /** The types that the first samples or earlier batches have settled. They come before `hints`. */
  settled?: FieldTypes;
  /** Takes the types that this batch was given. */
  report?: TypeReport;
  /** Whether fields that no sample has are left out, even if the options name them. */
  partial?: boolean;
  /** Where sample `index` of the batch came from. */
  origin?(index: number): ErrorPlace | undefined;
  warn?(message: string): void;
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

const culprits = /* @__PURE__ */ new WeakMap<object, number>();

/** The sample that a failure of collation is due to, if the batch can be made without it. */
export function culpritOf(error: unknown): number | undefined {
  return culprits.get(error as object);
}

export function fieldError(field: Field, index: number, problem: string): ShardfeedError {
  const origin = field.origin?.(index);
  const sample = origin ? `record ${origin.record} of ${origin.file}` : `sample ${index} of the batch`;
  const subject = field.path ? `Field "${field.path}" of ${sample}` : `The value of ${sample}`;
  const error = new ShardfeedError('sample', `${subject} ${problem}`, { ...origin, field: field.path || undefined });
  culprits.set(error, index);
  return error;
}

/**
 * The error for samples that differ in a trait, which blames the first one that differs from most. A sample whose
 * trait is undefined goes with any. Where most agree on nothing, the fault is the pipeline's and not one sample's.
 */
export function oddError(
  field: Field,
  traits: readonly unknown[],
  problem: (odd: number, usual: number) => string,
): ShardfeedError {
  const counts = new Map<unknown, number>();
  const known = traits.filter((trait) => trait !== undefined);
  for (const trait of known) counts.set(trait, (counts.get(trait) ?? 0) + 1);
  const [usual, count] = [...counts].reduce((most, other) => (other[1] > most[1] ? other : most));
  const odd = traits.findIndex((trait) => trait !== undefined && trait !== usual);
  const error = fieldError(field, odd, problem(odd, traits.indexOf(usual)));
  if (count * 2 < known.length) culprits.delete(error);
  return error;
}

/** Refuses a value that `dtype` does not hold. `sampleOf` says which sample a value belongs to. */
export function checkFit(
  field: Field,
  dtype: DType,
  values: readonly Scalar[],
  sampleOf: (at: number) => number,
): void {
  const at = holdsAll(dtype, values) ? -1 : values.findIndex((value) => !fits(value, dtype));
  if (at < 0) return;
  const gaps = values[at] === null || (!field.declared && isFloat(dtype));
  const cure = gaps ? 'Fill in missing values first, with fillMissing' : 'Choose a wider type, or round it in a map';
  throw fieldError(field, sampleOf(at), `holds ${show(values[at])}, which does not fit ${dtype}. ${cure}.`);
}

/** The shape of one sample as the source or the first samples have it, with 0 for lengths that vary. */
export function knownShape(field: Field): number[] | undefined {
  const shape = numberField(field.hint)?.shape ?? numberField(typeOf(field.settled, field.path))?.shape;
  return shape?.map((length) => Math.max(0, length));
}

export function reportType({ report, path }: Field, type: FieldType, guessed = false): void {
  if (!report) return;
  setField(report.used, path, type);
  if (guessed) report.guessed.push(path);
}

export interface Contents {
  /** The type of the values that have one. */
  own?: DType;
  /** The values that have none. */
  plain?: readonly Scalar[];
  /** Whether a null value is an empty row, rather than NaN. */
  sequences?: boolean;
}

/** The type that the source gives these values in a batch, whether or not they fit it. */
export function storedType(type: FieldType | undefined, { own, plain = [], sequences }: Contents): DType | undefined {
  const hint = numberField(type);
  if (!hint || (own ?? hint.dtype) !== hint.dtype) return own;
  const { dtype, nullable, nullItems } = hint;
  // A map has made bigints of numbers, or the reverse.
  if (!own && !isFloat(dtype) && plain.some((x) => x !== null && isBig(dtype) !== (typeof x === 'bigint')))
    return undefined;
  return nullItems || (nullable && !sequences) ? nullableType(dtype) : dtype;
}

/** The element type of a field: the declared one, else the settled one or the source's, widened if it must be. */
export function elementType(field: Field, { own, plain = [], sequences }: Contents): DType {
  if (field.declared) return field.declared;
  const stored = storedType(field.hint, { own, plain, sequences });
  const settled = numberField(typeOf(field.settled, field.path))?.dtype;
  const known = settled && own ? widerType(settled, own) : (settled ?? stored);
  const holds = known !== undefined && holdsAll(known, plain);
  const needed = holds ? known : (inferType(plain) ?? (plain.includes(null) ? 'float64' : 'int64'));
  const least = settled ?? own;
  const dtype = holds || !least ? needed : own ? widerType(own, needed) : nextType(least, needed);
  reportType(field, dtype, !own && (!holds || (!settled && numberField(field.hint)?.changed === true)));
  return dtype;
}

/** The type that a field of plain numbers moves on to. Whole numbers among fractions are checked one by one. */
export function nextType(a: DType, b: DType): DType {
  const pair = [a, b];
  return pair.includes('int32') && pair.includes('float32') ? 'float32' : widerType(a, b);
}

export function writeScalars(target: NDArray, values: ArrayLike<Scalar>): NDArray {
  const { dtype, data } = target;
  const big = isBig(dtype);
  for (let i = 0; i < values.length; i++)
    data[i] = typeof values[i] === 'number' && !big ? values[i] : elementOf(values[i], dtype);
  return target;
}

/** Refuses an `NDArray` made by hand whose parts disagree, as it would shift every later sample. */
export function checkSize(field: Field, { shape, data }: NDArray, index: number): void {
  if (data.length === sizeOf(shape)) return;
  throw fieldError(field, index, `has shape ${show(shape)} but ${data.length} elements. Correct one of them.`);
}
