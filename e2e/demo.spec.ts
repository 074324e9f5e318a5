// Drives the demo's Train and Compare pages.
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { checkLooks, expect, MARKUP, numberIn, test } from './demo.support.ts';
import { CORPUS, needsCorpus } from './harness/index.ts';

test('what the site ships is under 5 MB', () => {
  const files = readdirSync('public', { recursive: true }).map((path) => statSync(join('public', path as string)));
  expect(files.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(5e6);
});

test('Train learns, pauses by keyboard, and carries on after a reload', async ({ page, urlOf, server }) => {
  await page.goto(urlOf(''));
  await expect(page.getByLabel('Backend')).toHaveValue(/^(webgpu|webgl|wasm)$/);
  await expect.poll(() => numberIn(page, '#accuracy')).toBeGreaterThan(60);
  await page.getByRole('button', { name: 'Pause' }).press('Enter');
  await expect(page.getByRole('status')).toContainText('Paused');
  await expect(page.locator('#batch canvas')).toHaveCount(32);
  const inspector = page.getByRole('region', { name: 'shardfeed inspector' });
  await expect(inspector).toContainText(/Bottleneck: .*Queue.*Cache hits.*shuffle/s);
  await expect(inspector.locator('canvas')).toHaveCount(6);
  await checkLooks(page, 'train');

  const [step, accuracy] = [await numberIn(page, '#step'), await numberIn(page, '#accuracy')];
  const earlier = server.bytesSent('.mds');
  await page.reload();
  await expect(page.getByRole('status')).toHaveText(`Paused at step ${step.toLocaleString('en-US')}.`);
  expect(await numberIn(page, '#accuracy')).toBe(accuracy);
  await page.getByRole('button', { name: 'Resume' }).press('Space');
  await expect.poll(() => numberIn(page, '#step')).toBeGreaterThan(step + 63);
  // A fresh model would need an epoch to get this far.
  expect(await numberIn(page, '#loss')).toBeLessThan(1.3);
  expect(server.bytesSent('.mds')).toBe(earlier);

  await page.getByRole('button', { name: 'Pause' }).click();
  await expect(page.getByRole('status')).toContainText('Paused');
  await page.getByRole('button', { name: 'Start over' }).click();
  await expect(page.getByRole('status')).toHaveText('Training.');
});

test('Train runs on WebGPU when it is asked to', async ({ page, urlOf }) => {
  await page.goto(urlOf('?backend=webgpu'));
  await expect(page.getByLabel('Backend')).toHaveValue('webgpu');
  await expect.poll(() => numberIn(page, '#step')).toBeGreaterThan(0);
  await expect(page.locator('#batch canvas')).toHaveCount(32);
  await expect(page.locator('#error')).toBeEmpty();
});

test('Explore opens a URL, a dropped file and a folder, and shows names as text', async ({ page, urlOf, server }) => {
  await page.goto(urlOf('explore.html'));
  await expect(page.getByRole('status')).toHaveText('Read fashion/test/index.json with mds(). It holds 1,000 samples.');
  await expect(page.locator('#fields')).toContainText('uint8 [28, 28]');
  await expect(page.locator('#samples canvas')).toHaveCount(20);
  await expect(page.locator('#code')).toContainText("mds('fashion/test/index.json')");
  expect(server.requests.filter(({ path }) => /hdf5|parquet|arrow/.test(path))).toEqual([]);
  await checkLooks(page, 'explore');

  const dataTransfer = await page.evaluateHandle((markup) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([`${markup};price\n${markup};1,5\n`], `${markup}.csv`));
    return transfer;
  }, MARKUP);
  await page.dispatchEvent('#drop', 'drop', { dataTransfer });
  await expect(page.getByRole('status')).toContainText(`Read ${MARKUP}.csv with csv()`);
  await expect(page.locator('#samples th')).toHaveText([MARKUP, 'price']);
  await expect(page.locator('#samples td')).toHaveText([`"${MARKUP}"`, '1.5']);
  await expect(page.locator('main img')).toHaveCount(0);

  await page.getByLabel('Choose a folder').setInputFiles('public/fashion/test');
  await expect(page.getByRole('status')).toHaveText('Read 2 files with mds(). It holds 1,000 samples.');
  await page.getByLabel('Or a URL').fill('missing.parquet');
  await page.getByLabel('Or a URL').press('Enter');
  await expect(page.getByRole('alert')).toContainText(/missing\.parquet.*404/);
});

test('Explore loads the heavy readers when it needs them', async ({ page, urlOf }) => {
  needsCorpus();
  await page.goto(urlOf('explore.html'));
  for (const [reader, path] of Object.entries({
    parquet: 'parquet/generated-hf-images.parquet',
    arrow: 'arrow/flights-200k.arrow',
    hdf5: 'hdf5/tallymarks-small.h5',
    webdataset: 'webdataset/sample.tgz',
    pyxis: 'lmdb/generated-pyxis-digits/data.mdb',
  })) {
    await page.getByLabel('Choose files').setInputFiles(join(CORPUS as string, path));
    await expect(page.getByRole('status')).toContainText(new RegExp(`with ${reader}|Stopped`));
    expect(await page.textContent('#error')).toBe('');
    expect(await page.locator('#samples tbody tr').count()).toBeGreaterThan(0);
  }
});

test('Compare trains through both loaders', async ({ page, urlOf }) => {
  await page.goto(urlOf('compare.html'));
  await page.getByLabel('Steps').selectOption('20');
  await page.getByRole('button', { name: 'Run both' }).click();
  await expect(page.getByRole('status')).toHaveText(/Done|Stopped/);
  expect(await page.textContent('#error')).toBe('');
  for (const name of ['shardfeed', 'tf.data']) {
    const [, rate, median, , longest, loss] = await page
      .locator('#results')
      .getByRole('row', { name })
      .getByRole('cell')
      .allInnerTexts();
    expect([rate, median, longest].join(' ')).toMatch(/^[1-9][\d,]* [\d,]+ ms [\d,]+ ms$/);
    // Ten classes start at a loss of 2.3.
    expect(Number(loss)).toBeLessThan(1.9);
  }
  await checkLooks(page, 'compare');
});
