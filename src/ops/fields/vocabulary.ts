// Numbers for tokens and categories, and the way back.
import { checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import { digest } from '../../base/random/hash.ts';

/** Entries are compared as text, so that 3 and '3' are the same category however a file was read. */
export type Entry = string | number | bigint | boolean;

/** Entries that a vocabulary has besides those of the data. */
export interface VocabularyOptions {
  /** Entries to put first, such as one for padding. */
  special?: readonly string[];
  /** The entry for missing values and for all that is not listed; added after `special` if need be. Default: none. */
  unknown?: string;
}

/** Ids for tokens or categories, and the way back. */
export interface Vocabulary {
  readonly size: number;
  /** Each entry, at its id. */
  readonly entries: readonly string[];
  /** Tells vocabularies apart, in checkpoints and in `.cache()`. */
  readonly signature: string;
  /** The id of an entry. What is not listed is an error, unless there is an `unknown` entry. */
  idOf(entry: Entry | null | undefined): number;
  /** The entries that ids stand for. */
  decode(ids: NDArray | ArrayLike<number | bigint>): string[];
}

export function isEntry(value: unknown): value is Entry {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof value);
}

/** Numbers the entries in the order of their first appearance. A text gives its characters. */
export function vocabulary(given: Iterable<Entry>, options: VocabularyOptions = {}): Vocabulary {
  checkOptions('vocabulary', options, ['special', 'unknown']);
  const { special = [], unknown } = options;
  if (typeof given?.[Symbol.iterator] !== 'function') throw optionError('The entries of vocabulary', 'a list', given);
  if (!Array.isArray(special)) throw optionError('vocabulary: special', 'a list', special);
  const listed = [...special, ...given];
  if (unknown !== undefined && !listed.includes(unknown)) listed.splice(special.length, 0, unknown);
  const ids = new Map<string, number>();
  for (const entry of listed) {
    if (!isEntry(entry)) throw optionError('Each entry of vocabulary', 'text or a number', entry);
    if (!ids.has(String(entry))) ids.set(String(entry), ids.size);
  }
  if (ids.size === 0) throw optionError('The entries of vocabulary', 'a list of at least one', listed);
  const entries = [...ids.keys()];
  const otherwise = unknown === undefined ? undefined : ids.get(String(unknown));
  return {
    size: entries.length,
    entries,
    signature: digest(JSON.stringify([entries, otherwise])),
    idOf(entry) {
      const absent = entry === null || entry === undefined;
      if (!absent && !isEntry(entry)) {
        throw new ShardfeedError('sample', `${show(entry)} is no token or category. Convert it in a map.`);
      }
      const id = (absent ? undefined : ids.get(String(entry))) ?? otherwise;
      if (id !== undefined) return id;
      const message = `${show(entry)} is not in the vocabulary. Add it, or give the vocabulary an { unknown } entry.`;
      throw new ShardfeedError('sample', message);
    },
    decode: (list) =>
      Array.from((isNDArray(list) ? list.data : list) as ArrayLike<number | bigint>, (id) => {
        const entry = entries[Number(id)];
        if (entry === undefined) throw optionError('An id', `a whole number below ${entries.length}`, id);
        return entry;
      }),
  };
}

export function checkVocabulary(stage: string, value: unknown): void {
  if (typeof (value as Vocabulary | undefined)?.idOf === 'function') return;
  throw optionError(`The vocabulary of ${stage}`, 'the result of vocabulary()', value);
}
