// Running statistics of columns that can be merged, so that the pool can make them in parts.
import { ShardfeedError } from '../../base/errors.ts';

/** The most distinct values of one column. */
const MOST_CATEGORIES = 2 ** 20;

export interface NumberTally {
  count: number;
  missing: number;
  mean: number;
  /** The sum of squared distances from the mean. A sum of squares would cancel for timestamps and the like. */
  spread: number;
  min: number;
  max: number;
}

export interface Tally {
  count: number;
  /** For each column, one tally for each place on its last axis. */
  numbers: NumberTally[][];
  /** For each column, how often each value occurs; `null` counts the missing ones. */
  categories: Map<string | null, number>[];
}

export function emptyNumbers(): NumberTally {
  return { count: 0, missing: 0, mean: 0, spread: 0, min: Infinity, max: -Infinity };
}

/** Welford's update. */
export function addNumber(tally: NumberTally, x: number): void {
  if (Number.isNaN(x)) return void tally.missing++;
  const distance = x - tally.mean;
  tally.mean += distance / ++tally.count;
  tally.spread += distance * (x - tally.mean);
  [tally.min, tally.max] = [Math.min(tally.min, x), Math.max(tally.max, x)];
}

function mergeNumbers(total: NumberTally, part: NumberTally): void {
  total.missing += part.missing;
  if (part.count === 0) return;
  const [distance, count] = [part.mean - total.mean, total.count + part.count];
  total.spread += part.spread + distance * distance * ((total.count * part.count) / count);
  total.mean += distance * (part.count / count);
  [total.count, total.min, total.max] = [count, Math.min(total.min, part.min), Math.max(total.max, part.max)];
}

export function widthError(field: string, width: number, expected: number): ShardfeedError {
  const message = `Field "${field}" has ${width} values on its last axis, not ${expected}. List it under numbers.`;
  return new ShardfeedError('sample', message, { field });
}

/** Adds `part` to `total`. The names are for errors. */
export function merge(total: Tally, part: Tally, numbers: readonly string[], categories: readonly string[]): void {
  total.count += part.count;
  part.numbers.forEach((places, column) => {
    total.numbers[column] ??= [];
    const own = total.numbers[column];
    if (own.length === 0) own.push(...places.map(emptyNumbers));
    if (places.length > 0 && places.length !== own.length) throw widthError(numbers[column], places.length, own.length);
    for (const [at, place] of places.entries()) mergeNumbers(own[at], place);
  });
  part.categories.forEach((counts, column) => {
    total.categories[column] ??= new Map();
    const own = total.categories[column];
    for (const [value, count] of counts) own.set(value, (own.get(value) ?? 0) + count);
    if (own.size <= MOST_CATEGORIES) return;
    const field = categories[column];
    const message = `Field "${field}" has over ${MOST_CATEGORIES} distinct values. Use hashBucket or hashId for it.`;
    throw new ShardfeedError('limit', message, { field });
  });
}
