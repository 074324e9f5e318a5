import { Tokenizer } from '@huggingface/tokenizers';
import { createLoader, fromArrays } from 'shardfeed';
import { splitText, tokenize, vocabulary } from 'shardfeed/sequence';
import { readSummary, summarize } from 'shardfeed/table';
import { expect, test } from 'vitest';
import { array, plain } from '../../helpers/plain.ts';
import { collect } from '../../helpers/run.ts';

test('characters go to ids and back', () => {
  const letters = vocabulary('ab😀a', { special: ['<pad>', '<s>'], unknown: '<unk>' });
  expect(letters.entries).toEqual(['<pad>', '<s>', '<unk>', 'a', 'b', '😀']);
  const ids = tokenize(letters, { start: '<s>', end: '<pad>' })('b😀z');
  expect(ids).toEqual(array('int32', [1, 4, 5, 2, 0]));
  expect(letters.decode(ids).join('')).toBe('<s>b😀<unk><pad>');
});

test('a vocabulary of words comes from one pass', async () => {
  const lines = fromArrays({ text: [' to be\tor not ', 'to be to', '', '__proto__'] });
  const counted = lines.mapField('text', splitText('words')).pipe(summarize({ categories: ['text'] }));
  const { values } = (await readSummary(createLoader(counted))).categories.text;
  expect(values).toEqual(['to', 'be', '__proto__', 'not', 'or']);
  const words = vocabulary(values.slice(0, 2), { unknown: '?' });
  const [batch] = await collect(
    lines.mapField('text', tokenize(words, { unit: 'words' })).batch(4, { ragged: ['text'] }),
  );
  expect(plain(batch.text)).toEqual([[1, 2, 0, 0], [1, 2, 1], [], [0]]);
});

test('what is not listed is an error with a cure', () => {
  expect(() => tokenize(vocabulary('ab'))('abc')).toThrow(/"c" is not in the vocabulary.*unknown/);
  expect(() => tokenize(vocabulary('ab', { unknown: '?' }), { end: '</s>' })).toThrow(/under special/);
  expect(() => tokenize(['a'] as never)).toThrow(/result of vocabulary/);
  expect(() => vocabulary('ab').decode([2])).toThrow(/below 2/);
});

test('a tokeniser from npm works inside a map', async () => {
  const vocab = { '[UNK]': 0, feed: 1, '##ing': 2, shard: 3, '##s': 4 };
  const model = { type: 'WordPiece', vocab, unk_token: '[UNK]', continuing_subword_prefix: '##' };
  const parts = {
    normalizer: { type: 'Lowercase' },
    pre_tokenizer: { type: 'Whitespace' },
    post_processor: null,
    decoder: null,
  };
  const tokenizer = new Tokenizer({ model, added_tokens: [], ...parts }, {});
  const data = fromArrays({ text: ['Feeding shards', 'shard?'] }).map(({ text }) => ({
    ids: Int32Array.from(tokenizer.encode(text).ids),
  }));
  expect(plain((await collect(data.batch(2, { ragged: ['ids'] })))[0].ids)).toEqual([
    [1, 2, 3, 4],
    [3, 0],
  ]);
});
