// The sample store under faults.
import { expect, runIn, test } from './harness/index.ts';

const upTo = (length) => [...Array(length).keys()];

test('pictures outlive a reload and the cache, pixel for pixel', { tag: ['@firefox', '@webkit'] }, async ({
  run,
  reload,
}) => {
  await run('store', 'addPictures');
  await reload();
  expect(await run('store', 'readPictures')).toEqual(Array(3).fill([10, 20, 30, 200, 100, 0]));
});

test('an epoch ends whole when its store is cleared, and the room is freed later', {
  tag: ['@firefox', '@webkit'],
}, async ({ run }) => {
  expect(await run('store', 'clearInMidEpoch')).toEqual([upTo(12), [99]]);
  await expect.poll(() => run('store', 'onDisk')).toBe(1);
});

test('what was added survives a tab that ends while it writes', { tag: ['@firefox', '@webkit'] }, async ({
  run,
  reload,
  engine,
  context,
}) => {
  if (engine === 'chromium') {
    const tab = await context.newPage();
    await (await runIn(tab))('store', 'keepAdding');
    const crashed = tab.waitForEvent('crash');
    (await context.newCDPSession(tab)).send('Page.crash').catch(() => {});
    await crashed;
  } else {
    await run('store', 'keepAdding');
  }
  await reload();
  const whole = await run('store', 'wholeSamples');
  expect(whole.length).toBeGreaterThanOrEqual(10);
  expect(whole).toEqual(upTo(whole.length));
});

test('a full disk rejects the addition, and loses no other', { tag: ['@firefox', '@webkit'] }, async ({
  run,
  engine,
  page,
  context,
  baseURL,
}) => {
  // Only Chromium lets a test set a quota.
  const real = engine === 'chromium';
  if (real)
    await (await context.newCDPSession(page)).send('Storage.overrideQuotaForOrigin', {
      origin: baseURL,
      quotaSize: 5e6,
    });
  const { code, added, count, onDisk } = await run('store', 'addUntilFull', !real);
  expect(added).toBeGreaterThan(0);
  expect({ code, count, onDisk }).toEqual({ code: 'limit', count: added, onDisk: added });
});
