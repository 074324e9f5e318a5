// The Explore page on labelled folders.
import { checkLooks, expect, test } from './demo.support.ts';
import { cocoFiles, dropFolder, maskFiles } from './layouts.support.ts';

/** The colour of the first drawing, at a pixel of its image, which is 96 wide. */
const colourAt = (page, x, y) =>
  page
    .locator('#samples canvas')
    .first()
    .evaluate(
      (canvas, point) => [
        ...canvas
          .getContext('2d')
          .getImageData(...point.map((n) => (n * canvas.width) / 96), 1, 1)
          .data.slice(0, 3),
      ],
      [x, y],
    );

test('Explore asks for the split, and draws boxes and masks', async ({ page, urlOf }) => {
  await page.goto(urlOf('explore.html'));
  await expect(page.getByRole('status')).toContainText('with mds()');
  await dropFolder(page, test.info().outputPath('squares'), cocoFiles());
  await expect(page.getByRole('status')).toHaveText('Choose the split for 10 files.');
  await page.getByRole('button', { name: 'train' }).click();
  await expect(page.getByRole('status')).toHaveText(
    'Read the split train of 10 files with coco(). It holds 6 samples.',
  );
  await expect(page.locator('#samples')).toContainText('[1, 2] (green, <b>blue</b>)');
  await expect(page.locator('#code')).toContainText("coco(chosen, { split: 'train' })");
  await expect(page.locator('#code')).toContainText('pad: { boxes: true, labels: true }');
  // The left edge of the first box, in the colour of class 0, and the background beside it.
  expect([await colourAt(page, 8, 30), await colourAt(page, 4, 30)]).toEqual([
    [255, 64, 64],
    [50, 50, 50],
  ]);
  await checkLooks(page, 'explore-boxes');

  await page.setViewportSize({ width: 1200, height: 800 });
  await dropFolder(page, test.info().outputPath('masks'), maskFiles());
  await expect(page.getByRole('status')).toHaveText('Read 6 files with imageMasks(). It holds 3 samples.');
  const [[red, green], background] = [await colourAt(page, 20, 30), await colourAt(page, 4, 30)];
  expect([green - red > 50, background]).toEqual([true, [50, 50, 50]]);
  if (process.env.SHARDFEED_SHOTS) await checkLooks(page, 'explore-masks');
});
