// The scratch file in real browsers. Whatever happens to it, the batches are those of a loader without one.
import { expect, type Run, runIn, test } from './harness/index.ts';

const EPOCH = 24;
const on =
  (run: Run) =>
  (name: string, ...args: unknown[]) =>
    run('scratch', name, ...args);

let expected: number[];
test.beforeAll(async () => {
  const { createLoader } = await import('../src/public/index.ts');
  const { large } = await import('./scenarios/scratch.data.ts');
  const loader = createLoader(large, { args: {}, cache: false, log: 'silent' });
  expected = [];
  for (let epoch = 0; epoch < 3; epoch++) for await (const { id } of loader) expected.push(...id.data);
  await loader.close();
});

/** Reads until the file has been used. Gives the rows so far. */
async function warm(tab: ReturnType<typeof on>): Promise<number[]> {
  await tab('open');
  const first = await tab('take', EPOCH / 2);
  await expect.poll(() => tab('countFiles')).toBeGreaterThan(0);
  return [...first, ...(await tab('take', 2 * EPOCH))];
}

test('serves later epochs, and goes with its loader', { tag: ['@firefox'] }, async ({ run }) => {
  const tab = on(run);
  expect([...(await warm(tab)), ...(await tab('take', EPOCH / 2))]).toEqual(expected);
  expect([await tab('stats'), await tab('countFiles')]).toEqual([{ used: true, warnings: [] }, 1]);
  await tab('close');
  expect(await tab('countFiles')).toBe(0);
});

test('refused, absent or turned off, it is done without', { tag: ['@webkit'] }, async ({ run }) => {
  const tab = on(run);
  for (const options of [{ refused: true }, { cache: false }]) {
    await tab('open', options);
    expect(await tab('take', 3 * EPOCH)).toEqual(expected);
    expect([await tab('stats'), await tab('countFiles')]).toEqual([{ used: false, warnings: [] }, 0]);
    await tab('close');
  }
});

test('on a full disk, it is given up', async ({ run, page, baseURL }) => {
  const tab = on(run);
  await tab('open', { prefetch: 1 });
  const first = await tab('take', 3);
  await expect.poll(() => tab('countFiles')).toBe(1);
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: baseURL, quotaSize: 2e6 });
  expect([...first, ...(await tab('take', 3 * EPOCH - 3))]).toEqual(expected);
  expect((await tab('stats')).warnings).toEqual([expect.stringContaining('scratch file is full')]);
  await expect.poll(() => tab('countFiles')).toBe(0);
});

test('deleted in mid-epoch, it costs no sample', async ({ run, page, baseURL }) => {
  const tab = on(run);
  await tab('open', { prefetch: 1 });
  const first = await tab('take', EPOCH + 5);
  const session = await page.context().newCDPSession(page);
  await session.send('Storage.clearDataForOrigin', { origin: baseURL, storageTypes: 'all' });
  expect([...first, ...(await tab('take', 2 * EPOCH - 5))]).toEqual(expected);
  await tab('close');
});

test("each tab has its own, and a killed tab's is removed", { tag: ['@firefox'] }, async ({ run, context }) => {
  const tab = on(run);
  const ownRows = await warm(tab);
  for (const remove of ['clear', 'open']) {
    const page = await context.newPage();
    const other = on(await runIn(page));
    await other('open');
    expect(await other('take', 3 * EPOCH)).toEqual(expected);
    await other('clear');
    await expect.poll(() => tab('countFiles')).toBe(2);
    await page.close();
    expect(await tab('countFiles')).toBe(2);
    const third = on(await runIn(await context.newPage()));
    // The browser lets go of a closed tab's locks a moment later.
    await expect(async () => {
      await third(remove);
      if (remove === 'open') await third('take', 1).then(() => third('close'));
      expect(await tab('countFiles')).toBe(1);
    }).toPass();
  }
  expect([...ownRows, ...(await tab('take', EPOCH / 2))]).toEqual(expected);
  expect(await tab('stats')).toEqual({ used: true, warnings: [] });
});
