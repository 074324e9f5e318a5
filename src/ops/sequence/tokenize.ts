// Text to tokens, by character or by word, and tokens to ids.
import { checkChoice, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type NDArray, zeros } from '../../base/ndarray.ts';
import { builtin } from '../../base/op.ts';
import { checkVocabulary, type Vocabulary } from '../fields/vocabulary.ts';

/** Characters are Unicode code points. Words are what lies between white space. */
export type TextUnit = 'characters' | 'words';

/** The options of `tokenize`. */
export interface TokenizeOptions {
  /** What a token is. Default: `'characters'`. */
  unit?: TextUnit;
  /** An entry to put before each text. Default: none. */
  start?: string;
  /** An entry to put after each text. Default: none. */
  end?: string;
}

function splitter(stage: string, unit: TextUnit): (text: unknown) => string[] {
  checkChoice(`${stage}: unit`, unit, ['characters', 'words']);
  return (text) => {
    if (typeof text === 'string') return unit === 'words' ? (text.match(/\S+/g) ?? []) : [...text];
    const cure = text === null ? "Put fillMissing('') before it" : 'Apply it to a text field, before batch()';
    throw new ShardfeedError('sample', `${stage} needs text, but got ${show(text)}. ${cure}.`);
  };
}

/** Cuts a text into a list of tokens, as `summarize` counts them for a vocabulary. */
export function splitText(unit: TextUnit = 'characters'): (text: string) => string[] {
  return builtin({ name: 'splitText', settings: unit }, splitter('splitText', unit));
}

/** The ids of a text's tokens, or of a list of tokens, as an int32 vector. */
export function tokenize(
  vocabulary: Vocabulary,
  options: TokenizeOptions = {},
): (text: string | readonly string[]) => NDArray<'int32'> {
  checkVocabulary('tokenize', vocabulary);
  checkOptions('tokenize', options, ['unit', 'start', 'end']);
  const { unit = 'characters', start, end } = options;
  const split = splitter('tokenize', unit);
  const [before, after] = [start, end].map((entry) => {
    if (entry === undefined) return [];
    if (vocabulary.entries.includes(entry)) return [vocabulary.idOf(entry)];
    throw new ShardfeedError('option', `tokenize: ${show(entry)} is not in the vocabulary. List it under special.`);
  });
  return builtin({ name: 'tokenize', settings: { vocabulary: vocabulary.signature, unit, start, end } }, (text) => {
    const tokens = Array.isArray(text) ? text : split(text);
    const ids = zeros('int32', [before.length + tokens.length + after.length]);
    ids.data.set(before);
    for (let i = 0; i < tokens.length; i++) ids.data[before.length + i] = vocabulary.idOf(tokens[i]);
    ids.data.set(after, before.length + tokens.length);
    return ids;
  });
}
