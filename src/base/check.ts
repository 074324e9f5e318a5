// Checks of arguments and options. Each error names the option, the bad value and what is allowed.
import { ShardfeedError } from './errors.ts';

/** A value as an error message shows it. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (Array.isArray(value)) return `[${value.slice(0, 8).map(show).join(', ')}${value.length > 8 ? ', …' : ''}]`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value !== null) return `a value of type ${value.constructor?.name ?? 'Object'}`;
  return String(value);
}

export function optionError(name: string, expected: string, value: unknown): ShardfeedError {
  return new ShardfeedError('option', `${name} must be ${expected}, but is ${show(value)}.`);
}

export function checkInteger(name: string, value: unknown, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  if (Number.isInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
  const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
  throw optionError(name, `a whole number ${range}`, value);
}

export function checkNumber(name: string, value: unknown, min = -Infinity, max = Infinity): number {
  if (typeof value === 'number' && value >= min && value <= max) return value;
  const range = max < Infinity ? ` from ${min} to ${max}` : min > -Infinity ? ` of at least ${min}` : '';
  throw optionError(name, `a number${range}`, value);
}

export function checkChoice<const T>(name: string, value: unknown, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  throw optionError(name, `one of ${choices.map(show).join(', ')}`, value);
}

export function checkFunction(name: string, value: unknown): void {
  if (typeof value !== 'function') throw optionError(name, 'a function', value);
}

/** Refuses a misspelt option, which would otherwise be ignored without a word. */
export function checkOptions(name: string, options: unknown, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null)
    throw optionError(`The options of ${name}`, 'an object', options);
  for (const key of Object.keys(options)) {
    if (!known.includes(key)) {
      throw new ShardfeedError('option', `${name} has no option "${key}". Its options are: ${known.join(', ')}.`);
    }
  }
}
