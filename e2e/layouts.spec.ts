// A labelled folder in a browser: after augmentation, each box still lies on its square.
import { expect, test } from './harness/index.ts';
import { cocoFiles, dropFolder } from './layouts.support.ts';

test('a dropped COCO folder reaches augmented tensors', async ({ run, page }) => {
  await run('layouts', 'awaitDrop');
  await dropFolder(page, test.info().outputPath('squares'), cocoFiles());
  const found = await run('layouts', 'boxesAndPixels');
  expect(found.length).toBeGreaterThanOrEqual(6);
  for (const { box, pixels } of found) {
    expect(Math.max(...box.map((edge, i) => Math.abs(edge - pixels[i]))), `${box} on ${pixels}`).toBeLessThanOrEqual(1);
  }
});
