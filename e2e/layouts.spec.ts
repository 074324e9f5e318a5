// Labelled folders in a browser: after augmentation, each box still lies on its square.
import { zipSync } from 'fflate';
import { startShardServer } from '../src/tools/testing/server.ts';
import { expect, test } from './harness/index.ts';
import { cocoFiles, dropFolder } from './layouts.support.ts';

function expectOnSquares(found) {
  expect(found.length).toBeGreaterThanOrEqual(6);
  for (const { box, pixels } of found) {
    expect(Math.max(...box.map((edge, i) => Math.abs(edge - pixels[i]))), `${box} on ${pixels}`).toBeLessThanOrEqual(1);
  }
}

test('a dropped COCO folder reaches augmented tensors', async ({ run, page }) => {
  await run('layouts', 'awaitDrop');
  await dropFolder(page, test.info().outputPath('squares'), cocoFiles());
  expectOnSquares(await run('layouts', 'boxesAndPixels'));
});

test('so does a zip whose URL is relative to the page', async ({ run, page }) => {
  const server = await startShardServer({ files: { 'sets/squares.zip': zipSync(cocoFiles()) } });
  try {
    // The scenario loads first, as the base would move its own URL too.
    await run('layouts', 'awaitDrop');
    await page.evaluate(
      (href) => document.head.append(Object.assign(document.createElement('base'), { href })),
      `${server.url}/sets/`,
    );
    expectOnSquares(await run('layouts', 'boxesAndPixels', 'squares.zip'));
  } finally {
    await server.close();
  }
});
