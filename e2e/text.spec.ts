// Each text and CNTK format is read over HTTP, in workers, with the browser's own text decoders.
import { expect, test } from './harness/index.ts';

const TABLE = [
  ['007', 'Käse; alt', 1234.5],
  ['012', 'Tee für 2 €', null],
];
const RECORDS = [
  ['9223372036854775807n', 'é\n'],
  ['2n', ''],
];
const SEQUENCES = [
  ['0', [1, 2, 3, 4.5], { at: [0, 0], values: [1] }],
  ['1', [5, 6], { at: [0, 1, 0, 4], values: [-2, 0.1] }],
  ['2', [7, 8, 9, 10], { at: [1, 3], values: [3] }],
];
const EXPECTED = {
  western: TABLE,
  utf16: TABLE,
  zipped: [
    [0, 'a,b'],
    [1, 'say "hi"'],
  ],
  frame: [
    ['p', 1.5, 'a'],
    ['q', 2.5, 'b c'],
  ],
  jsonl: RECORDS,
  json: RECORDS,
  text: [['один'], ['два']],
  parseLines: [
    ['sil', 1],
    ['ah', 3],
    ['oh', 4],
  ],
  parseFiles: [[28]],
  ctf: SEQUENCES,
  cbf: SEQUENCES,
  htk: [['compressed', [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]]],
  htkScript: [
    ['set/a', [0, 1, 2, 3, 4, 5]],
    ['set/b', [6, 7, 8, 9]],
  ],
  mlf: [
    ['set/b', [2, 2]],
    ['set/a', [0, 1, 1]],
  ],
  lattices: [
    ['set/a', 'LAT firstEND '],
    ['set/b', 'LAT second!END '],
    ['set/c.x', 'LAT third\xff\xff\xff\xffEND '],
  ],
  imageMap: [
    ['0', '\xff\xd8plain', 2],
    ['1', 'stored', 0],
    ['last', 'packedpackedpacked', 1],
  ],
  base64Images: [
    ['0', '\xff\xd8plain', 1],
    ['1', 'stored', 0],
  ],
};

test('reads the text and CNTK formats over HTTP', { tag: ['@firefox', '@webkit'] }, async ({ run }) => {
  expect(await run('text', 'readAll', Object.keys(EXPECTED))).toEqual(EXPECTED);
});
