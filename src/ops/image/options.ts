// Checks of the options that several image operations share.
import { checkChoice, checkInteger, checkNumber, optionError } from '../../base/check.ts';
import { LIMITS } from '../../base/limits.ts';
import type { Filter } from './plan.ts';

/** Pixels: `[height, width]`, or one number for both. */
export type Size = number | readonly [height: number, width: number];

/** `[min, max]`, both included. */
export type Range = readonly [min: number, max: number];

/** How new pixels are made from old ones. */
export interface FilterOptions {
  /** Default `'bilinear'`. Label masks need `'nearest'`. */
  filter?: Filter;
}

export function checkSize(name: string, size: Size, min = 1): [number, number] {
  const pair = typeof size === 'number' ? [size, size] : size;
  if (!Array.isArray(pair) || pair.length !== 2) throw optionError(name, 'a number or [height, width]', size);
  const [height, width] = pair.map((side) => checkInteger(name, side, min));
  if (height * width > LIMITS.pixels) throw optionError(name, `at most ${LIMITS.pixels} pixels in all`, size);
  return [height, width];
}

export function checkRange(name: string, range: Range, min: number, max: number): [number, number] {
  if (!Array.isArray(range) || range.length !== 2 || range[0] > range[1]) throw optionError(name, '[min, max]', range);
  return [checkNumber(name, range[0], min, max), checkNumber(name, range[1], min, max)];
}

export function checkFilter(name: string, filter: Filter = 'bilinear'): Filter {
  return checkChoice(`The filter of ${name}`, filter, ['nearest', 'bilinear', 'bicubic']);
}
