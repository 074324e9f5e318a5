// Choosing columns, datasets and variables by name.
import { ShardfeedError } from '../../base/errors.ts';
import { listed } from './field-choice.ts';

/** Each field with its name in the file. */
export type Chosen = [field: string, name: string][];

/** `kind` is a noun whose plural ends in s, such as "column". */
export function unknownName(file: string, kind: string, name: string, known: readonly string[]): ShardfeedError {
  const message = `${file} has no ${kind} "${name}". Its ${kind}s are: ${listed(known) || 'none'}.`;
  return new ShardfeedError('option', message, { file, field: name });
}

/** The chosen names, or all of them. */
export function choose(file: string, kind: string, known: readonly string[], chosen: Chosen | undefined): Chosen {
  const absent = chosen?.find(([, name]) => !known.includes(name));
  if (absent) throw unknownName(file, kind, absent[1], known);
  return chosen ?? known.map((name) => [name, name]);
}

/** The number of rows that all fields share. `cure` ends the error for fields that disagree. */
export function commonLength(file: string, lengths: [name: string, rows: number][], cure: string): number {
  if (lengths.length > 0 && lengths.every(([, rows]) => rows === lengths[0][1])) return lengths[0][1];
  const found = lengths.slice(0, 40).map(([name, rows]) => `"${name}" has ${rows}`);
  const problem =
    found.length > 0 ? `the fields differ in their number of rows: ${found.join(', ')}` : 'no field has rows';
  throw new ShardfeedError('option', `${file}: ${problem}. ${cure}`, { file });
}
