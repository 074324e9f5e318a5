// The code that the Explore page shows is run, on what the page was given.
import * as core from 'shardfeed';
import * as formats from 'shardfeed/formats';
import * as image from 'shardfeed/image';
import { peek } from 'shardfeed/inspector';
import { detectDataset, openDataset } from 'shardfeed/open';
import { expect, test } from 'vitest';
import { codeOf } from '../../demo/src/explore/code.ts';
import { dropped, read, zipped } from '../formats/folders/trees.ts';
import { png } from '../formats/shards/writer-helpers.ts';

const ODD = "it's\n\\a list";

test.each([
  ['boxes', dropped({ 'train/a.png': png(4, 4), 'train/a.txt': '0 .5 .5 1 1' }), [1, 1, 4]],
  ['mask', dropped({ 'images/a.png': png(4, 4), 'masks/a.png': png(4, 4) }), [1, 224, 224, 3]],
  ['image', [zipped({ 'a/1.png': png(4, 4), 'b/1.png': png(2, 2) })], [2, 224, 224, 3]],
  [ODD, [zipped({ 'a.jsonl': [[1], [1, 2]].map((list) => JSON.stringify({ [ODD]: list })).join('\n') })], [2, 2]],
])('gives batches with %j', async (field, source, shape) => {
  const seen = await peek(core.createLoader(await openDataset(source)), 20);
  const code = codeOf({ source }, await detectDataset(source), seen);
  const names = [...code.matchAll(/^import \{ (.*) \}/gm)].flatMap(([, list]) => list.split(', '));
  const body = code
    .replace(/^import.*$/gm, '')
    .replace(': File[]', '')
    .replace('export const data =', 'return');
  const library = { ...core, ...formats, ...image, openDataset };
  const pipeline = Function(...names, body)(...names.map((name) => library[name]));
  expect((await read(pipeline(source))).samples[0][field].shape).toEqual(shape);
});
