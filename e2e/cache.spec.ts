// The cache in real browsers: across reloads and tabs, under a budget, and when storage fails.
import { generateDataset } from '../src/public/testing.ts';
import { expect, runIn } from './harness/index.ts';
import { clean, cleanRun, dataset, MiB, sizeOf, test } from './io.support.ts';

const total = sizeOf(dataset);
const fileCount = dataset.shards.length + 1;

test('after a reload, an epoch downloads nothing, and needs no host', { tag: '@engines' }, async ({
  run,
  reload,
  server,
  args,
}) => {
  expect((await run('io', 'epoch', args)).warnings).toEqual([]);
  await reload();
  server.reset();
  expect((await run('io', 'epoch', args)).prints).toEqual(clean);
  // On another origin, each file is checked by one byte.
  expect([server.requests.length, server.bytesSent()]).toEqual([fileCount, fileCount]);
  server.configure({ offline: true });
  expect((await run('io', 'epoch', args, { here: true, timeout: 8000 })).prints).toEqual(clean);
});

test('a dataset that was downloaded ahead is read offline', async ({ run, server, args }) => {
  await run('io', 'fillCache', `${server.url}/{${Object.keys(dataset.files)}}`);
  expect(await run('io', 'cacheUsage')).toMatchObject({ entries: fileCount, quota: expect.any(Number) });
  expect(await run('io', 'persistCache')).toBe((await run('io', 'cacheUsage')).persistent);
  server.configure({ offline: true });
  expect((await run('io', 'epoch', args)).prints).toEqual(clean);
  await run('io', 'clearCache');
  expect((await run('io', 'epoch', args, { here: true, timeout: 4000 })).error.code).toBe('network');
});

test('a cache of half the dataset serves 45% of later epochs', async ({ run, server, args }) => {
  const sixteen = await generateDataset({ samples: 1000, size: 128, shardBytes: 2 * MiB });
  for (const [name, bytes] of Object.entries(sixteen.files)) server.put(name, bytes);
  const maxBytes = sizeOf(sixteen) / 2;
  const shares = [];
  // One loader would keep so small a dataset in memory, so each epoch has its own.
  for (let epoch = 0, state = null; epoch < 3; epoch++) {
    server.reset();
    ({ state } = await run('io', 'epoch', args, { state, here: true, cache: { maxBytes } }));
    shares.push(1 - server.bytesSent() / sizeOf(sixteen));
  }
  console.log(`Share of each epoch from a cache of half the dataset: ${shares.map((share) => share.toFixed(3))}`);
  expect(Math.min(...shares.slice(1))).toBeGreaterThan(0.45);
  expect((await run('io', 'audit')).actual).toBeLessThanOrEqual(maxBytes);
});

test('a cache smaller than one shard works', async ({ run, server, args }) => {
  for (const ranges of [true, false]) {
    server.configure({ ranges });
    expect((await run('io', 'epoch', args, { here: true, cache: { maxBytes: MiB / 2 } })).prints).toEqual(clean);
    expect((await run('io', 'audit')).actual).toBeLessThanOrEqual(MiB / 2);
  }
});

for (const ranges of [true, false]) {
  test(`two tabs share one download (ranges: ${ranges})`, { tag: '@firefox' }, async ({
    run,
    context,
    server,
    args,
  }) => {
    const other = await runIn(await context.newPage());
    server.configure({ ranges, link: { bitsPerSecond: 50e6, latency: 40 } });
    await Promise.all([run, other].map((tab) => tab('io', 'listCache')));
    const [a, b] = await Promise.all(
      [run, other].map((tab, i) => tab('io', 'epoch', args, { seed: i + 1, here: true })),
    );
    expect([a.prints, b.prints]).toEqual([clean, await cleanRun(dataset, dataset.index, 1, {}, 2)]);
    // Both were at work at once, or this would show nothing.
    expect(Math.max(a.began, b.began)).toBeLessThan(Math.min(a.ended, b.ended));
    console.log(`Two tabs downloaded ${(server.bytesSent() / total).toFixed(3)} times the dataset.`);
    expect(server.bytesSent()).toBeLessThanOrEqual(1.1 * total);
  });
}

test('two tabs with different data keep one budget', async ({ run, context, server, args }) => {
  const other = await runIn(await context.newPage());
  for (const [name, bytes] of Object.entries(dataset.files)) server.put(`copy/${name}`, bytes);
  const options = { here: true, cache: { maxBytes: total } };
  const copy = { files: `${server.url}/copy/${dataset.index}` };
  const runs = await Promise.all([run('io', 'epoch', args, options), other('io', 'epoch', copy, options)]);
  expect(runs.map(({ prints }) => prints)).toEqual([clean, clean]);
  const { actual, booked } = await run('io', 'audit');
  expect(actual).toBe(booked);
  expect(actual).toBeLessThanOrEqual(total);
});

test('a damaged entry is fetched again', async ({ run, server, args }) => {
  await run('io', 'epoch', args, { here: true });
  await run('io', 'damage');
  server.reset();
  const { prints, warnings } = await run('io', 'epoch', args, { here: true });
  expect({ prints, warnings }).toEqual({ prints: clean, warnings: [expect.stringContaining('damaged entry')] });
  expect(server.bytesSent()).toBeLessThan(0.7 * total);
});

test('a full quota costs only speed', async ({ run, page, context, server, args, baseURL }) => {
  // From a fast host, the epoch would be over before the write that fails.
  server.configure({ link: { bitsPerSecond: 12e6 } });
  const session = await context.newCDPSession(page);
  await session.send('Storage.overrideQuotaForOrigin', { origin: baseURL, quotaSize: MiB });
  const { prints, warnings } = await run('io', 'epoch', args);
  expect(prints).toEqual(clean);
  expect(warnings).toContainEqual(expect.stringContaining('QuotaExceededError'));
  const { actual, booked } = await run('io', 'audit');
  expect(actual).toBe(booked);
});

test('refused storage costs only speed', async ({ run, args }) => {
  await run('io', 'refuseStorage');
  const { prints, warnings } = await run('io', 'epoch', args, { here: true });
  expect({ prints, warnings }).toEqual({ prints: clean, warnings: [expect.stringContaining('SecurityError')] });
});

test('storage cleared in mid-epoch costs only speed', { tag: '@engines' }, async ({ run, args }) => {
  expect((await run('io', 'epoch', args, { clearAt: 3 })).prints).toEqual(clean);
  const { actual, booked } = await run('io', 'audit');
  expect(actual).toBe(booked);
});

test('site data cleared by the browser in mid-epoch costs only speed', async ({
  run,
  page,
  context,
  server,
  args,
  baseURL,
}) => {
  const release = server.hold({ after: 12 });
  const running = run('io', 'epoch', args);
  await expect.poll(() => server.requests.length, { timeout: 60_000 }).toBeGreaterThan(12);
  await (await context.newCDPSession(page)).send('Storage.clearDataForOrigin', {
    origin: baseURL,
    storageTypes: 'all',
  });
  release();
  expect((await running).prints).toEqual(clean);
  expect((await run('io', 'cacheUsage')).bytes).toBeGreaterThan(0);
});

test('an upgrade blocked by another tab costs only speed', async ({ run, context, args }) => {
  await (await runIn(await context.newPage()))('io', 'blockUpgrade');
  const { prints, warnings } = await run('io', 'epoch', args, { here: true, timeout: 4000 });
  expect({ prints, warnings }).toEqual({ prints: clean, warnings: [expect.stringContaining('does not answer')] });
});

test('a tab that hangs in mid-write, and is then closed, costs only speed', async ({ run, context, args }) => {
  const tab = await context.newPage();
  await (await runIn(tab))('io', 'hangInWrite', args, 8);
  expect((await run('io', 'epoch', args, { here: true, timeout: 4000 })).prints).toEqual(clean);
  await tab.close();
  const { prints, warnings } = await run('io', 'epoch', args, { here: true });
  expect({ prints, warnings }).toEqual({ prints: clean, warnings: [] });
  const { actual, booked } = await run('io', 'audit');
  expect(actual).toBe(booked);
  expect(actual).toBeGreaterThan(0.99 * total);
});
