// Plain text, and files in the user's own format.
import { gzipSync } from 'node:zlib';
import { csv, json, parseFiles, parseLines, text } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { cutPieces } from '../../../src/formats/text/pieces.ts';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { expectResume, file, fixture } from './values.ts';

const texts = async (files, options?) => (await collect(text(files, options))).map((sample) => sample.text);

test('gives lines', async () => {
  const content = file('\ufeffa \r\n\rb\n \n\n');
  expect(await texts([content, file(''), file(gzipSync('c'))])).toEqual(['a ', '', 'b', 'c']);
  expect(await texts(content, { skipBlank: true })).toEqual(['a ', 'b']);
  expect(await texts(fixture('text/lines.txt'), { encoding: 'windows-1251' })).toEqual(['один', 'два']);
});

test('gives whole files', async () => {
  const long = 'x'.repeat(700_000);
  expect(await collect(text([file('a\r\nb\r', 'one'), file('', 'two'), file(long, 'three')], { by: 'file' }))).toEqual([
    { text: 'a\nb\n', file: 'one' },
    { text: '', file: 'two' },
    { text: long, file: 'three' },
  ]);
});

test('cuts at the same places however the bytes arrive, and never inside a CRLF', async () => {
  // The CR of line 1024 is the last byte of the first 256 KiB.
  const bytes = Buffer.from(`y${`${'x'.repeat(254)}\r\n`.repeat(2500)}`);
  const marks = async (size) => {
    async function* stream() {
      for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
    }
    const found = [];
    for await (const { next } of cutPieces({ bytes: { stream }, start: 0 } as never, undefined)) found.push(next);
    return found;
  };
  for (const size of [1000, 2 ** 18, 2 ** 20]) {
    expect(await marks(size)).toEqual([
      [1023 * 256 + 1, 1024],
      [2047 * 256 + 1, 2048],
      [bytes.length, 2501],
    ]);
  }
});

test('resumes inside UTF-16', async () => {
  const content = Array.from({ length: 3000 }, (_, i) => `${i} ${'😀'.repeat(50)}`).join('\n');
  await expectResume(text(file(Buffer.from(`\ufeff${content}`, 'utf16le'))).batch(200), 9);
});

test('passes each file through a byte transform', async () => {
  const scrambled = (content) => file(Buffer.from(content).map((byte) => byte ^ 0x55));
  async function* transform(bytes) {
    for await (const piece of bytes) yield piece.map((byte) => byte ^ 0x55);
  }
  expect(await collect(csv([scrambled('a\n1\n'), scrambled('a\n2\n')], { transform }))).toEqual([{ a: 1 }, { a: 2 }]);
  const broken = () => {
    throw new Error('no key');
  };
  await expect(texts(file('a', 'f'), { transform: broken })).rejects.toThrow('transform failed on f: no key');
});

test('passes each line through a function', async () => {
  const dataset = parseLines([file('1 2\n\n# note\nbad\n', 'a'), file('3 4', 'b')], (line, place) => {
    if (line === 'bad') throw new Error('no numbers');
    return line[0] === '#' ? undefined : { values: line.split(' ').map(Number), ...place };
  });
  await expect(collect(dataset)).rejects.toThrow('line 4 of a: no numbers');
  expect(await collect(dataset, { maxErrors: 1 })).toEqual([
    { values: [1, 2], file: 'a', line: 1 },
    { values: [3, 4], file: 'b', line: 1 },
  ]);
});

test('passes each whole file through a function', async () => {
  const dataset = parseFiles(
    [file(Uint8Array.of(1, 2), 'a'), file('', 'b'), file(gzipSync(Uint8Array.of(3)), 'c')],
    function* (bytes, { file }) {
      if (bytes.length === 0) throw new Error('empty');
      for (const byte of bytes) yield `${file}${byte}`;
    },
  );
  await expect(collect(dataset)).rejects.toThrow('parseFiles failed on b: empty');
  expect(await collect(dataset, { maxErrors: 1 })).toEqual(['a1', 'a2', 'c3']);
});

test('survives mutations', async () => {
  for (const encoding of ['utf8', 'utf16le'] as const) {
    const bytes = Buffer.from('\ufeffcafé 😀\r\nмир\n'.repeat(5), encoding);
    await survivesMutations(bytes, (damaged) => texts(file(damaged)), { runs: 60 });
  }
});

test('a file is read once, however often its head is examined', async () => {
  const rows = Array.from({ length: 1500 }, (_, n) => ({ n, pad: 'x'.repeat(1000) }));
  const table = file(`n,pad\n${rows.map(Object.values).join('\n')}`);
  const document = file(Buffer.from(JSON.stringify({ data: rows }), 'utf16le'));
  const events = [];
  async function* transform(bytes) {
    events.push('start');
    yield* bytes;
    events.push('end');
  }
  for (const dataset of [csv(table, { transform }), json(document, { transform, field: 'data' })]) {
    events.length = 0;
    const [{ n }] = await collect(dataset.batch(1500));
    expect([...n.data]).toEqual(rows.map((row) => row.n));
    // Later events belong to the next epoch, which is prepared ahead.
    expect(events.slice(0, 2)).toEqual(['start', 'end']);
  }
});
