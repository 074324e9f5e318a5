// HTK features, script files, labels and lattices.
import { readFileSync } from 'node:fs';
import { join } from 'shardfeed';
import { expandToUtterance, htk, htkScript, lattices, mlf } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { survivesMutations } from '../../helpers/mutate.ts';
import { collect } from '../../helpers/run.ts';
import { file, fixture, nested, withWarnings } from '../text/values.ts';

const root = fixture('cntk');
const at = (name) => `${root}/${name}`;
const FRAMES = [
  [0, 1],
  [2, 3],
  [4, 5],
  [6, 7],
  [8, 9],
];
const plain = async (dataset, field = 'features', loader = {}) =>
  (await collect(dataset, loader)).map((sample) => [sample.key, nested(sample[field])]);
/** A damaged listing may name a file that is not there. */
const LISTED = { runs: 80, place: 'file', codes: ['format', 'limit', 'network', 'option'] } as const;

describe('features', () => {
  test.each(['big', 'little', 'guid', 'compressed'])('%s.htk', async (name) => {
    expect(await plain(htk(at(`${name}.htk`)))).toEqual([[name, FRAMES]]);
  });

  test('a script names ranges, with both ends included', async () => {
    expect(await plain(htkScript(at('speech.scp')))).toEqual([
      ['set/a', FRAMES.slice(0, 3)],
      ['set/b', FRAMES.slice(3)],
    ]);
    const script = file('little.htk\nv1.0/x=compressed.htk[1,1]\n');
    expect(await plain(htkScript(script, { root }))).toEqual([
      ['little', FRAMES],
      ['v1.0/x', [[2, 3]]],
    ]);
  });

  test('context stops at the ends of the utterance', async () => {
    const [a, b, c, d, e] = FRAMES;
    const flat = (rows) => rows.map((row) => row.flat());
    const [first] = await plain(htkScript(at('speech.scp'), { context: [2, 1] }));
    expect(first[1]).toEqual(
      flat([
        [a, a, a, b],
        [a, a, b, c],
        [a, b, c, c],
      ]),
    );
    for (const options of [{ context: 3 }, { dim: 6 }]) {
      expect((await plain(htkScript(at('speech.scp'), options)))[1][1]).toEqual(
        flat([
          [d, d, e],
          [d, e, e],
        ]),
      );
    }
    expect(() => htk('a', { context: 2 })).toThrow('odd');
    await expect(collect(htk(at('big.htk'), { dim: 4 }))).rejects.toThrow('odd');
  });

  test('repeated keys are all left out', async () => {
    const script = file('a=big.htk[0,0]\nb=big.htk[1,1]\na=big.htk[2,2]');
    const { samples, warnings } = await withWarnings((log) => plain(htkScript(script, { root }), 'features', log));
    expect([samples, warnings]).toEqual([[['b', [[2, 3]]]], expect.stringContaining('["a"]')]);
  });

  test('bad ranges and files that disagree are refused', async () => {
    await expect(collect(htkScript(file('a=big.htk[2,5]'), { root }))).rejects.toThrow(
      'line 1: frame 5 is past the end',
    );
    await expect(collect(htkScript(file('a=big.htk[2,1]'), { root }))).rejects.toThrow('start at most end');
    const mfcc = readFileSync(at('big.htk')).fill(6, 11, 12);
    await expect(collect(htk([at('big.htk'), file(mfcc)]))).rejects.toThrow(/MFCC with 2 values every 10 ms.*USER/);
  });

  test('survive mutations', async () => {
    await survivesMutations(readFileSync(at('compressed.htk')), (bytes) => collect(htk(file(bytes))), { runs: 120 });
    const script = Buffer.from('a.x=big.htk[0,2]\nb.x=big.htk[3,4]\n');
    await survivesMutations(script, (bytes) => collect(htkScript(file(bytes), { root })), LISTED);
  });
});

describe('labels', () => {
  const states = at('states.list');
  const read = (body, options = {}, loader = {}) =>
    plain(mlf(file(`#!MLF!#\n${body}`), { states, oneHot: false, ...options }), 'labels', loader);

  test('are one-hot, with 2 where a segment begins', async () => {
    expect((await plain(mlf(at('speech.mlf'), { states }), 'labels'))[1]).toEqual([
      'set/a',
      [
        [1, 0, 0],
        [0, 1, 0],
        [0, 1, 0],
      ],
    ]);
    expect(await plain(mlf(at('speech.mlf'), { dim: 3, phoneBoundaries: true }), 'labels')).toEqual([
      [
        'set/b',
        [
          [0, 0, 2],
          [0, 0, 2],
        ],
      ],
      [
        'set/a',
        [
          [2, 0, 0],
          [0, 2, 0],
          [0, 1, 0],
        ],
      ],
    ]);
  });

  test('round times to frames', async () => {
    expect(await read('"a.lab"\n0 150000 ah -1.5 x\n150000 340000 oh\n.\n')).toEqual([['a', [1, 1, 2]]]);
  });

  test('leave out utterances that do not cover their frames', async () => {
    const body = 'bare\n0 1 ah\n.\n"none"\n.\n"late"\n1 2 ah\n.\n"gap"\n0 1 ah\n2 3 ah\n.\n"good"\n0 1 oh\n.\n';
    const { samples, warnings } = await withWarnings((log) => read(body, {}, log));
    expect([samples, warnings]).toEqual([[['good', [2]]], expect.stringContaining('4 utterances')]);
  });

  test.each([
    ['"a"\n0 1 eh\n.', {}, 'line 3: the state "eh"'],
    ['"a"\n2 1 ah\n.', {}, 'start at most end'],
    ['"a"\n0 1 oh\n.', { dim: 2 }, 'class 2 is not under'],
    ['"a"\n0 1 oh\n.', { dim: 3, states: undefined }, 'fourth'],
    ['"a"\n0 1 oh\n', {}, 'cut off'],
    ['"a"\n0 99999999999999 oh\n.', {}, 'over the limit'],
    ['', { states: file('a\na') }, 'listed twice'],
  ])('refuse %j', (body, options, message) => expect(read(body, options)).rejects.toThrow(message));

  test('survive mutations', () =>
    survivesMutations(readFileSync(at('speech.mlf')), (bytes) => collect(mlf(file(bytes), { dim: 3 })), {
      runs: 150,
    }));
});

describe('lattices', () => {
  test('are the bytes from one offset to the next', async () => {
    const samples = await collect(lattices(at('lattices.index')));
    expect(samples.map(({ key, lattice }) => [key, Buffer.from(lattice).toString('latin1')])).toEqual([
      ['set/a', 'LAT firstEND '],
      ['set/b', 'LAT second!END '],
      ['set/c.x', 'LAT third\xff\xff\xff\xffEND '],
    ]);
  });

  /** Reads the fixture with another table of contents. */
  const withToc = (toc) =>
    collect(
      lattices(at('lattices.index'), {
        async *transform(bytes, name) {
          yield* name.endsWith('.toc') ? [toc] : bytes;
        },
      }),
    );

  test.each([
    ['a=[0]', 'not key=archive[offset]'],
    ['a=one.lats[13]\nb=[5]', 'in order'],
    ['a=one.lats[0]\nb=[500]', 'past the end'],
  ])('refuse %j', (toc, message) => expect(withToc(toc)).rejects.toThrow(message));

  test('survive mutations', () => survivesMutations(readFileSync(at('lattices.toc')), withToc, LISTED));
});

test('features, labels, a speaker vector and lattices join by key', async () => {
  const parts = [
    htkScript(at('speech.scp')),
    mlf(at('speech.mlf'), { states: at('states.list'), oneHot: false }),
    htkScript(at('speakers.scp'), { field: 'speaker' }),
    lattices(at('lattices.index')),
  ] as const;
  const samples = await collect(join(parts, { key: 'key' }).map(expandToUtterance('speaker')));
  expect(
    samples.map((s) => [s.key, s.features.shape[0], nested(s.labels), nested(s.speaker), s.lattice.length]),
  ).toEqual([
    [
      'set/a',
      3,
      [0, 1, 1],
      [
        [8, 9],
        [8, 9],
        [8, 9],
      ],
      13,
    ],
    [
      'set/b',
      2,
      [2, 2],
      [
        [0, 1],
        [0, 1],
      ],
      15,
    ],
  ]);
  await expect(collect(parts[0].map(expandToUtterance('features')))).rejects.toThrow('exactly one frame');
});
