// The types of fields that have none, from a look at many samples.
import type { FieldType, FieldTypes } from '../field-types.ts';
import { hasFields, isTuple, joinName } from '../fields.ts';
import { type DType, isFloat } from '../ndarray.ts';
import { setField } from '../values.ts';
import { isBlank, kindOf } from './kinds.ts';
import { inferType, nullableType, type Scalar } from './numbers.ts';
import { readArray } from './read.ts';

/** A fraction of this many digits comes out of arithmetic: nobody measured them. */
const COMPUTED_DIGITS = 15;
/** How many fractions of a field are looked at digit by digit. */
const MOST_FRACTIONS = 4096;
/** Ends a sample that contains itself. */
const MAX_DEPTH = 32;

/** Whether float32 would change digits that somebody wrote, as it does those of a latitude. */
function losesDigits(values: readonly Scalar[]): boolean {
  const rounded = values.filter((x) => typeof x === 'number' && Number.isFinite(x) && Math.fround(x) !== x) as number[];
  let loses = false;
  for (let i = 0; i < rounded.length; i += Math.ceil(rounded.length / MOST_FRACTIONS)) {
    const digits = rounded[i].toExponential().replace(/e.*|\D/g, '').length;
    if (digits >= COMPUTED_DIGITS) return false;
    loses ||= Number(Math.fround(rounded[i]).toPrecision(digits)) !== rounded[i];
  }
  return loses;
}

function typeOfNumbers(values: unknown[], nullable: boolean): FieldType | undefined {
  const numbers: Scalar[] = [];
  let nullItems = false;
  let own: DType | undefined;
  let shape: number[] | undefined;
  for (const value of values) {
    const array = readArray(value, 0);
    if (!array) continue;
    own ??= array.dtype;
    if (Array.isArray(array.data)) {
      for (const x of array.data) {
        if (x === null) nullItems = true;
        else if (!array.dtype) numbers.push(x);
      }
    }
    const [known, given] = [shape ?? array.shape, array.shape];
    // An empty list has no inner axes.
    shape = (known.length < given.length ? given : known).map((n, axis) =>
      (known[axis] ?? n) === (given[axis] ?? n) ? n : -1,
    );
  }
  let dtype = own ?? (numbers.length > 0 ? inferType(numbers) : undefined);
  if (!dtype) return undefined;
  if (!own && dtype === 'float32' && losesDigits(numbers)) dtype = 'float64';
  // Plain whole numbers beside nulls need float64 only if they are large.
  const gaps = nullItems || (nullable && shape?.length === 0);
  if (gaps && !own && !isFloat(dtype)) dtype = inferType([...numbers, null]) ?? dtype;
  if (gaps && own) dtype = nullableType(dtype);
  return { dtype, shape, ...(nullable && { nullable }), ...(nullItems && { nullItems }) };
}

/**
 * A type for each field that holds the values of all the samples. With `optional`, a record may lack some of its keys.
 * A field of nothing but nulls and empty lists gets no type. With `root`, the samples are the values of that field.
 */
export function typesOfSamples(samples: readonly unknown[], optional = false, root = ''): FieldTypes {
  const types: FieldTypes = {};
  const visit = (all: readonly unknown[], path: string, absent: boolean, depth: number): void => {
    const values = all.filter((value) => value !== null && value !== undefined);
    const nullable = absent || all.includes(null) || (optional && values.length < all.length);
    const first = values.find((value) => !isBlank(value));
    if (first === undefined || depth > MAX_DEPTH) return;
    if (hasFields(first) || isTuple(first, path, 'sample')) {
      if (optional) setField(types, path, 'record');
      const records = values.filter((value) => typeof value === 'object') as Record<string, unknown>[];
      const columns = new Map<string, unknown[]>();
      for (const record of records) {
        for (const key of Object.keys(record)) {
          if (!columns.has(key)) columns.set(key, []);
          columns.get(key)?.push(record[key]);
        }
      }
      for (const [key, column] of columns) {
        visit(column, joinName(path, key), nullable || (optional && column.length < records.length), depth + 1);
      }
      return;
    }
    const kind = kindOf(first);
    if (kind === 'a sparse array') return;
    const isText = kind === 'text' || (Array.isArray(first) && typeof first[0] === 'string');
    const numbers = kind === 'a number' || kind === 'an array';
    const type = numbers ? typeOfNumbers(values, nullable) : isText ? 'string' : 'object';
    if (type) setField(types, path, type);
  };
  visit(samples, root, false, 0);
  return types;
}
