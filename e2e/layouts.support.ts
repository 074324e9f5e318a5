// Small detection and segmentation datasets of coloured squares, whose pixels show where the boxes must be.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Page } from '@playwright/test';
import { encode } from 'fast-png';

const [WIDTH, HEIGHT, GREY] = [96, 64, 50];
const NAMES = ['red', 'green', '<b>blue</b>'];

/** One square of each of two classes. A class is also the channel that its square is bright in. */
const squaresOf = (i: number) => [
  { label: i % 3, bbox: [8 + 2 * i, 14 + i, 22, 26] },
  { label: (i + 1) % 3, bbox: [56 - i, 30 - 2 * i, 30, 20] },
];

function picture(i: number, channels: number, paint: (label: number | undefined, channel: number) => number) {
  const data = Uint8Array.from({ length: WIDTH * HEIGHT * channels }, (_, at) => {
    const [x, y] = [Math.floor(at / channels) % WIDTH, Math.floor(at / channels / WIDTH)];
    const square = squaresOf(i).find(
      ({ bbox: [left, top, w, h] }) => x >= left && x < left + w && y >= top && y < top + h,
    );
    return paint(square?.label, at % channels);
  });
  return encode({ width: WIDTH, height: HEIGHT, channels, data });
}

const photo = (i: number) => picture(i, 3, (label, channel) => (label === channel ? 255 : GREY));

export function cocoFiles() {
  const splits = Object.entries({ train: [0, 1, 2, 3, 4, 5], val: [6, 7] });
  const files = splits.flatMap(([split, ids]) => {
    const annotations = {
      images: ids.map((id) => ({ id, file_name: `${id}.png`, width: WIDTH, height: HEIGHT })),
      annotations: ids.flatMap((id) =>
        squaresOf(id).map(({ label, bbox }) => ({ image_id: id, category_id: 10 * label + 1, bbox })),
      ),
      categories: NAMES.map((name, label) => ({ id: 10 * label + 1, name })),
    };
    const json = [`annotations/instances_${split}.json`, Buffer.from(JSON.stringify(annotations))];
    return [json, ...ids.map((id) => [`${split}/${id}.png`, photo(id)])];
  });
  return Object.fromEntries(files);
}

export function maskFiles() {
  const pairs = [0, 1, 2].flatMap((i) => [
    [`images/${i}.png`, picture(i, 3, (label) => (label === undefined ? GREY : 180))],
    [`masks/${i}.png`, picture(i, 1, (label) => (label ?? -1) + 1)],
  ]);
  return Object.fromEntries(pairs);
}

/** Writes the files into `root`, and drags that folder onto the page. */
export async function dropFolder(page: Page, root: string, files: Record<string, Uint8Array>) {
  for (const [path, bytes] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), bytes);
  }
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [root], dragOperationsMask: 1 };
  for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
    await session.send('Input.dispatchDragEvent', { type, x: 200, y: 200, data });
  }
}
