// Drives the demo's Fine-tune page.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { encode } from 'fast-png';
import { unzipSync, zipSync } from 'fflate';
import { checkLooks, expect, MARKUP, numberIn, SUB_PATH, test, upload } from './demo.support.ts';
import { answerMobileNet, fakeCamera, showCamera } from './finetune.support.ts';
import { CORPUS, needsCorpus } from './harness/index.ts';

/** A photo of one main colour. */
const photo = (channel: number, seed: number) =>
  encode({
    width: 40,
    height: 30,
    channels: 3,
    data: Uint8Array.from({ length: 3600 }, (_, i) => (i % 3 === channel ? 160 : 0) + ((i * seed) % 89)),
  });

test('Fine-tune tells held-out flowers apart with MobileNetV2', async ({ page, urlOf }) => {
  needsCorpus();
  await answerMobileNet(page);
  await page.goto(urlOf('finetune.html'));
  await page.getByLabel('Choose a folder').setInputFiles(join(CORPUS as string, 'photos/flowers'));
  await expect(page.getByRole('status')).toContainText(/Done|Stopped/);
  await expect(page.locator('#error')).toBeEmpty();
  expect(await Promise.all(['#trained', '#held', '#chance'].map((id) => numberIn(page, id)))).toEqual([160, 40, 20]);
  const accuracy = await numberIn(page, '#accuracy');
  console.log(`Flowers: ${accuracy}% of 40 held-out photos`);
  await expect(page.locator('#fallback')).toBeEmpty();
  // The shipped base gets 65%.
  expect(accuracy).toBeGreaterThanOrEqual(75);
  await checkLooks(page, 'finetune');
});

test('Fine-tune takes a zip, shows names as text, and its model serves as a base', async ({ page, urlOf, server }) => {
  const files = { 'set/red/broken.png': photo(0, 1).slice(0, 60), '__MACOSX/set/._red': Uint8Array.of(0) };
  for (let i = 1; i <= 10; i++)
    Object.assign(files, { [`set/red/${i}.png`]: photo(0, i), [`set/${MARKUP}/${i}.png`]: photo(2, i) });
  await page.goto(urlOf('finetune.html'));
  await page
    .getByLabel('Choose a zip')
    .setInputFiles(upload('one.zip', zipSync({ 'red/1.png': photo(0, 1), 'red/2.png': photo(0, 2) })));
  await expect(page.getByRole('alert')).toContainText('Two classes or more');
  await page.getByLabel('Choose a zip').setInputFiles(upload('set.zip', zipSync(files)));
  await expect(page.getByRole('status')).toHaveText('Done: 2 classes. Left out 1 file that could not be decoded.');
  await expect(page.locator('#accuracy')).toHaveText('100.0%');
  await expect(page.locator('#fallback')).toContainText('could not be downloaded');
  await page.getByLabel('Try a new photo').setInputFiles(upload(`${MARKUP}.png`, photo(2, 50)));
  await expect(page.locator('#guess td').first()).toHaveText(MARKUP);
  await expect(page.locator('main img')).toHaveCount(0);

  const download = page.waitForEvent('download');
  await page.getByRole('button', { name: 'Download the model' }).click();
  const model = unzipSync(readFileSync(await (await download).path()));
  expect(JSON.parse(Buffer.from(model['about.json']).toString())).toMatchObject({
    classes: [MARKUP, 'red'],
    size: [64, 64],
  });
  for (const [name, bytes] of Object.entries(model)) server.put(`${SUB_PATH}/mine/${name}`, bytes);
  await page.getByText('Use another base model').click();
  await page.getByLabel('The URL of').fill('none/model.json');
  await page.getByLabel('The URL of').press('Enter');
  await expect(page.getByRole('alert')).toContainText('The base model did not load');
  await page.getByLabel('The URL of').fill('mine/model.json');
  await page.getByLabel('The URL of').press('Enter');
  await expect(page.getByRole('status')).toContainText('Done');
  await expect(page.locator('#accuracy')).toHaveText('100.0%');
  expect(server.bytesSent('mine/weights.bin')).toBe(model['weights.bin'].length);

  const shape = { shape: { dim: [-1, 32, 48, 3].map((size) => ({ size: `${size}` })) } };
  const node = [
    { name: 'photo', op: 'Placeholder', attr: { dtype: { type: 'DT_FLOAT' }, shape } },
    { name: 'features', op: 'Relu', input: ['photo'] },
  ];
  server.put(`${SUB_PATH}/graph.json`, JSON.stringify({ modelTopology: { node, versions: {} }, weightsManifest: [] }));
  await page.getByLabel('The URL of').fill('graph.json');
  await page.getByLabel('The URL of').press('Enter');
  await expect(page.getByRole('status')).toContainText(/Done|Stopped/);
  expect(await page.textContent('#error')).toBe('');
  await expect(page.locator('#photos canvas').first()).toHaveAttribute('width', '48');
  await expect(page.locator('#accuracy')).toHaveText('100.0%');
});

test('Fine-tune collects webcam classes, keeps them over a reload, trains and predicts live', async ({
  page,
  urlOf,
}) => {
  await fakeCamera(page);
  await page.goto(urlOf('finetune.html'));
  await page.getByRole('button', { name: 'Start the camera' }).click();
  for (const [name, colour] of [
    ['red', 'red'],
    [MARKUP, 'blue'],
    ['wrong', 'green'],
  ]) {
    await showCamera(page, colour);
    await page.getByLabel('Class name').fill(name);
    await page.getByRole('button', { name: 'Take ten photos' }).click();
    await expect(page.locator('#collected').getByRole('row', { name })).toContainText('10');
  }
  await page.getByRole('button', { name: 'Remove: wrong' }).click();
  await expect(page.locator('#collected tbody tr')).toHaveCount(2);

  await page.reload();
  await expect(page.locator('#collected td:first-child')).toHaveText(['red', MARKUP]);
  await page.getByRole('button', { name: 'Train on these' }).click();
  await expect(page.getByRole('status')).toHaveText(/Done|Stopped/);
  expect(await page.textContent('#error')).toBe('');
  expect(await Promise.all(['#trained', '#held', '#accuracy'].map((id) => numberIn(page, id)))).toEqual([16, 4, 100]);
  await page.getByRole('button', { name: 'Start the camera' }).click();
  for (const [name, colour] of [
    [MARKUP, 'blue'],
    ['red', 'red'],
  ]) {
    await showCamera(page, colour);
    await expect(page.locator('#live')).toContainText(`${name} (`);
  }
  await expect(page.locator('main img')).toHaveCount(0);
  await checkLooks(page, 'webcam');
});
