// Names of files, and files that need no network.
import { createHash } from 'node:crypto';
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { expandFiles, identityOf, sibling } from '../../src/io/files.ts';
import { drain, expectBytes, failure, input, KiB, noise } from './http/setup.ts';

describe('expandFiles', () => {
  // What bash prints for `echo <pattern>`.
  test.each([
    ['s-{08..11}.tar', 's-08.tar s-09.tar s-10.tar s-11.tar'],
    ['{a,b}{1..2}', 'a1 a2 b1 b2'],
    ['{a,{b,c}d,}x', 'ax bdx cdx x'],
    ['{9..1..4}', '9 5 1'],
    ['{c..a}', 'c b a'],
    ['{-01..1}', '-01 000 001'],
    ['{x},y', '{x},y'],
  ])('expands %s as the shell does', (pattern, names) => {
    expect(expandFiles(pattern)).toEqual(names.split(' '));
  });

  test('splits at :: but not inside an IPv6 address, and leaves objects alone', () => {
    expect(expandFiles(['a::b', 'http://[::1]/c', { url: '{d,e}' }])).toEqual([
      'a',
      'b',
      'http://[::1]/c',
      { url: '{d,e}' },
    ]);
  });

  test.each([
    ['s-{0..9999999999}?token=SECRET', /^The file pattern s-\{0\.\.9999999999\} stands for more than/],
    ['{0..999}{0..999}{0..999}', /more than/],
    ['s-{0..9', /unbalanced/],
    [[], /one file or more/],
    ['', /must be a URL/],
    [{ url: () => 'a' }, /key must be/],
    [{ url: 'a', header: {} }, /no option "header"/],
    [{ url: 'a', headers: 'SECRET' }, /^headers must be an object or a function/],
    [{ url: 'a', hash: { algorithm: 'md5', hex: '' } }, /hash\.algorithm/],
  ])('refuses %o', (files, message) => {
    expect(() => expandFiles(files)).toThrow(message);
  });
});

test('a checkpoint knows a file by its path alone', () => {
  expect(identityOf('https://me:pw@a.example/d/x.tar?sig=1')).toBe('/d/x.tar');
  expect(identityOf({ url: () => '', key: 'x' })).toBe('x');
  expect(identityOf(new File(['abc'], 'x.csv'))).toBe('x.csv:3');
});

test('a name in a manifest is found beside it', async () => {
  expect(sibling('https://a.example/d/index.json?t=1', 's/0.mds')).toBe('https://a.example/d/s/0.mds?t=1');
  expect(sibling('https://a.example/d/index.json', '/0.mds')).toBe('https://a.example/0.mds');
  expect(sibling('index.json', '0.mds')).toBe('0.mds');
  const signed = sibling({ key: 'd/index.json', url: () => 'https://a.example/d/index.json?t=2' }, '0.mds');
  expect([signed.key, await signed.url()]).toEqual(['d/0.mds', 'https://a.example/d/0.mds?t=2']);
  expect(() => sibling(new Blob(), '0.mds')).toThrow('no folder');
});

describe('local files', () => {
  const bytes = noise(300 * KiB);
  function onDisk() {
    const folder = mkdtempSync(join(tmpdir(), 'shardfeed-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'a b'), bytes);
    return { io: input({ base: `${folder}/` }), path: join(folder, 'a b') };
  }

  test('a path, a file URL, a Blob, an object URL and a data URL give the same bytes', async () => {
    const { io, path } = onDisk();
    const blob = new Blob([bytes]);
    const data = `data:;base64,${Buffer.from(bytes).toString('base64')}`;
    for (const ref of ['a b', path, pathToFileURL(path), blob, URL.createObjectURL(blob), data]) {
      const file = io.open(ref);
      expect(await file.size()).toBe(bytes.length);
      expectBytes(await file.read(7, 2 ** 40), bytes.subarray(7));
      expectBytes(await drain(file.stream(9)), bytes.subarray(9));
    }
    expect(Object.keys(io.counts)).toEqual(['local.bytes']);
  });

  test('a missing, changed or wrong file is named', async () => {
    const { io, path } = onDisk();
    const problem = async (ref, ...range) => (await failure(io.open(ref).read(...range))).message;
    expect(await problem('none')).toMatch(/^none cannot be read: there is no such file/);
    expect(await problem('a b', 5, 4)).toMatch(/not a range/);
    expect(await problem({ url: 'a b', size: 1 })).toMatch(/should have 1\./);
    const hex = createHash('sha1').update('other').digest('hex');
    expect(await problem({ url: 'a b', hash: { algorithm: 'sha1', hex } })).toMatch(/does not match its sha1 hash/);
    expect(await problem(new File(['\ufeff <!DOCTYPE html>'], 'x.tar'))).toMatch(/^x\.tar: this is an HTML page/);
    expect(await io.open(new File(['<!DOCTYPE html>'], 'x.html')).size()).toBe(15);
    await io.open('a b').size();
    appendFileSync(path, 'x');
    expect(await problem('a b')).toMatch(/changed while it was read/);
  });
});
