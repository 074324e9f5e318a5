// Options that name a field, or compute a value from the sample.
import { optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';

/** The name of a field, or a function of the sample. */
export type Selector<T, Value = unknown> = (keyof T & string) | ((sample: T) => Value);

export function selectorOf(option: string, selector: unknown): (sample: never) => unknown {
  if (typeof selector === 'function') return (sample) => selector(sample);
  if (typeof selector !== 'string') throw optionError(option, 'the name of a field, or a function', selector);
  return (sample: Record<string, unknown>) => {
    if (sample?.[selector] !== undefined) return sample[selector];
    const message = `it has no field "${selector}". Its fields are: ${Object.keys(sample ?? {}).join(', ')}.`;
    throw new ShardfeedError('sample', message, { field: selector });
  };
}

/** A selector as it enters a fingerprint. */
export function nameOfSelector(selector: unknown): string {
  return typeof selector === 'string' ? selector : typeof selector;
}
