// The command on labelled folders: inspect shows their labels, and pack keeps them.
import { join } from 'node:path';
import { decode, encode } from 'fast-png';
import { openDataset } from 'shardfeed/open';
import { expect, test } from 'vitest';
import { onDisk, read } from '../../formats/folders/trees.ts';
import { png, scratch } from '../../formats/shards/writer-helpers.ts';
import { run } from './run.ts';

const YOLO = {
  'data.yaml': 'names: [ant, bee]',
  'images/train/a.png': png(20, 10),
  'images/train/b.png': png(20, 10),
  'images/val/a.png': png(20, 10),
  'labels/train/a.txt': '1 .5 .5 .5 .2',
};

test('inspect asks for a split by its flag, and names the labels', async () => {
  const root = onDisk(YOLO);
  expect(await run('inspect', root)).toMatchObject({
    code: 2,
    err: expect.stringMatching(/train, val.*--split train/),
  });
  expect((await run('inspect', root, '--split', 'train')).out).toMatch(
    /yolo\nSplit: train \(of train, val\).*labels +\[1\] \(bee\)/s,
  );
  const table = onDisk({ 'a.png': png(2, 2), 'labels.csv': 'id,breed\na,pug\n' });
  expect((await run('inspect', table)).out).toMatch(/label +0 \(pug\)/);
});

test.each([
  ['mds', 'boxes', 'labels'],
  ['webdataset', 'boxes.npy', 'labels.npy'],
])('pack keeps boxes and classes in %s, and --resize moves the boxes', async (format, boxes, labels) => {
  const out = join(scratch(), 'out');
  expect(await run('pack', onDisk(YOLO), out, '--split', 'train', '--format', format, '--resize', '5')).toMatchObject({
    code: 0,
  });
  const { samples, metadata } = await read(openDataset(out));
  expect(samples.map((sample) => [sample[boxes].shape, [...sample[boxes].data], [...sample[labels].data]])).toEqual([
    [[1, 4], [2.5, 2, 7.5, 3], [1]],
    [[0, 4], [], []],
  ]);
  expect(metadata.classes).toEqual(['ant', 'bee']);
});

test('--resize makes up no classes in a mask, and says which places it cannot move', async () => {
  const stripes = encode({
    width: 8,
    height: 8,
    channels: 1,
    data: Uint8Array.from({ length: 64 }, (_, i) => (i % 3) * 100),
  });
  const out = join(scratch(), 'out');
  await run('pack', onDisk({ 'images/a.png': png(8, 8), 'masks/a.png': stripes }), out, '--resize', '4');
  const mask = decode((await read(openDataset(out))).samples[0].mask);
  expect([mask.width, new Set(mask.data)]).toEqual([4, new Set([0, 100, 200])]);
  const hub = onDisk({ 'a.png': png(8, 8), 'metadata.jsonl': '{"file_name":"a.png","objects":{"bbox":[[1,1,2,2]]}}' });
  expect((await run('pack', hub, join(scratch(), 'out'), '--resize', '4')).err).toContain(
    'leaves objects.bbox unchanged',
  );
});
