// Options that name a field, or compute a value from the sample.
import { optionError } from '../../base/check.ts';
import { type FieldName, getField } from '../../base/fields.ts';

/** The dotted name of a field, or a function of the sample. */
export type Selector<T, Value = unknown> = FieldName<T> | ((sample: T) => Value);

export function selectorOf(option: string, selector: unknown): (sample: never) => unknown {
  if (typeof selector === 'function') return (sample) => selector(sample);
  if (typeof selector !== 'string') throw optionError(option, 'the name of a field, or a function', selector);
  return (sample) => getField(sample, selector);
}

/** A selector as it enters a fingerprint. */
export function nameOfSelector(selector: unknown): string {
  return typeof selector === 'string' ? selector : typeof selector;
}
