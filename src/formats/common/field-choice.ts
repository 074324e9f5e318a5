// The option by which a reader's user chooses, orders and renames fields.
import { optionError } from '../../base/check.ts';
import { isRecord } from '../../base/values.ts';

/** Names in the file, or `{ nameInSample: nameInFile }`. */
export type FieldChoice = readonly string[] | Readonly<Record<string, string>>;

/** Pairs of the name in the sample and the name in the file. Undefined chooses all. */
export function chosenFields(option: string, choice: FieldChoice | undefined): [string, string][] | undefined {
  if (choice === undefined) return undefined;
  const pairs = Array.isArray(choice)
    ? choice.map((name) => [name, name])
    : Object.entries(isRecord(choice) ? choice : {});
  if (pairs.length > 0 && pairs.every(([, stored]) => typeof stored === 'string')) return pairs as [string, string][];
  throw optionError(option, 'a list of names, or { nameInSample: nameInFile }', choice);
}

/** Names for a message. */
export function listed(names: readonly string[]): string {
  return names.slice(0, 24).join(', ') + (names.length > 24 ? ', …' : '');
}
