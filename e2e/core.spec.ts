// The promises about order, resume and failure, with real workers in real browsers.
import { once } from 'node:events';
import { WebSocketServer } from 'ws';
import { generateDataset, type ShardServer, startShardServer } from '../src/public/testing.ts';
import { expect, needsFashionMnist, test } from './harness/index.ts';

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

let server: ShardServer;
let augmented: { name: string; url: string };
test.beforeEach(async () => {
  const { files, index } = await generateDataset({ samples: 200, size: 24 });
  server = await startShardServer({ files });
  augmented = { name: 'augmented', url: `${server.url}/${index}` };
});
test.afterEach(() => server.close());

test('Fashion-MNIST is the same with any workers, on the page, and in Firefox', async ({ run, withEngine }) => {
  needsFashionMnist();
  const fashion = { name: 'fashion' };
  const { prints, records } = await run('core', 'read', fashion, { worker: 'here', epochs: 2 });
  const epochs = [records.slice(0, 10_000), records.slice(10_000)];
  expect(epochs[0].join()).not.toBe(epochs[1].join());
  for (const epoch of epochs) expect(epoch.sort((a, b) => a - b).join()).toBe(upTo(10_000).join());
  expect(new Set(prints).size).toBe(2 * 79);
  for (const workers of [1, 2, 4])
    expect((await run('core', 'read', fashion, { workers, epochs: 2 })).prints).toEqual(prints);
  expect((await withEngine('firefox', (other) => other('core', 'read', fashion, { epochs: 2 }))).prints).toEqual(
    prints,
  );
});

test("three engines give the same augmented batches, and resume each other's checkpoints", async ({
  run,
  withEngine,
}) => {
  const { prints } = await run('core', 'read', augmented);
  expect(new Set(prints).size).toBe(13);
  let { state } = await run('core', 'read', augmented, { steps: 3 });
  for (const engine of ['firefox', 'webkit'] as const) {
    await withEngine(engine, async (other) => {
      expect((await other('core', 'read', augmented)).prints).toEqual(prints);
      const part = await other('core', 'read', augmented, { state, steps: 4, workers: 1 });
      expect(part.prints).toEqual(prints.slice(state.step, state.step + 4));
      state = part.state;
    });
  }
  expect((await run('core', 'read', augmented, { state })).prints).toEqual(prints.slice(11));
});

test('a closed tab carries on, with its model and optimiser', async ({ run, reload }) => {
  const straight = await run('core-checkpoint', 'train', 'straight', 8);
  expect(await run('core-checkpoint', 'train', 'broken', 3)).not.toEqual(straight);
  await reload();
  expect(await run('core-checkpoint', 'train', 'broken', 5)).toEqual(straight);
  expect(await run('core-checkpoint', 'forget', 'broken')).toBeNull();
});

test.describe('a worker that', () => {
  const faults = [
    ['throws', 'sample', /map failed on record 5 of arrays: on purpose/],
    ['crashes', 'worker', /failed: .*on purpose .*core\.data\.ts:\d+/],
    ['waits', 'timeout', /has not returned on the task that begins with record 4 of arrays/],
    ['spins', 'timeout', /has not returned on the task that begins with record [0-4] of arrays/],
    ['quits', 'timeout', /has not returned on the task that begins with record [0-4] of arrays/],
  ];
  for (const [fault, code, message] of faults) {
    test(`${fault} is reported, and the state resumes`, { tag: code === 'timeout' ? [] : '@engines' }, async ({
      run,
    }) => {
      const { prints } = await run('core', 'read', { name: 'faulty' });
      const failed = await run('core', 'read', { name: 'faulty', fault }, code === 'timeout' ? { timeout: 2500 } : {});
      expect(failed.error).toMatchObject({ code, message: expect.stringMatching(message) });
      if (fault === 'throws') expect(failed.error.stack).toMatch(/explode.*core\.data\.ts/);
      const rest = await run('core', 'read', { name: 'faulty' }, { state: failed.state });
      expect([...failed.prints, ...rest.prints]).toEqual(prints);
    });
  }

  test('does not load is reported', { tag: '@engines' }, async ({ run }) => {
    const { error } = await run('core', 'read', {}, { worker: 'missing' });
    expect(error).toMatchObject({ code: 'worker', message: expect.stringContaining('did not load') });
  });

  test('fails to load once is started again', async ({ run }) => {
    const { prints } = await run('core', 'read', { name: 'faulty' }, { worker: 'here' });
    const { error, ...flaky } = await run('core', 'read', { name: 'faulty' }, { worker: 'flaky' });
    expect([error, flaky.prints]).toEqual([undefined, prints]);
  });

  test('never calls expose is reported long before the timeout', { tag: '@engines' }, async ({ run, engine }) => {
    // WebKit fetches the script once for all workers, which leaves a doubt whose it is, and so gives a warning.
    const warned = engine === 'webkit';
    const { error, stats } = await run('core', 'read', {}, { worker: 'forgetful', timeout: warned ? 6000 : 30_000 });
    expect(warned ? stats.warnings[0] : error.message).toContain('core.forgetful.ts does not call expose');
  });

  test('is slow to call expose raises no alarm', async ({ run }) => {
    expect(await run('core', 'read', {}, { worker: 'slow' })).toMatchObject({
      records: [0, 1],
      stats: { warnings: [] },
    });
  });
});

test('a signal ends the requests and the workers', async ({ run, page }) => {
  const release = server.hold({ path: '.mds' });
  await run('core', 'begin', augmented);
  await expect.poll(() => server.requests.some(({ path }) => path.includes('.mds'))).toBe(true);
  expect(page.workers()).toHaveLength(3);
  expect((await run('core', 'abort')).error.code).toBe('closed');
  await expect.poll(() => page.workers().length).toBe(0);
  const asked = server.requests.length;
  release();
  await page.waitForTimeout(300);
  expect(server.requests).toHaveLength(asked);
});

test.describe("under script-src 'self'", () => {
  test.use({ strictCsp: true });
  test('the batches are those of Node', { tag: '@engines' }, async ({ run }) => {
    const { read } = await import('./scenarios/core.ts');
    const { prints } = await read(augmented, { worker: 'here', cache: false });
    expect(prints).toHaveLength(13);
    const { error, ...strict } = await run('core', 'read', augmented);
    expect([error, strict.prints]).toEqual([undefined, prints]);
  });
});

test('.cache() in IndexedDB outlives the page, and never outlives its input', async ({ run, reload }) => {
  const cached = { ...augmented, name: 'cached', size: 12 };
  const first = await run('core', 'read', cached);
  await reload();
  const second = await run('core', 'read', cached);
  expect([second.prints, second.stats.cache.misses]).toEqual([first.prints, 0]);
  expect((await run('core', 'read', { ...cached, size: 10 })).stats.cache.misses).toBeGreaterThanOrEqual(200);
  const other = await generateDataset({ samples: 200, size: 24, seed: 9 });
  for (const [name, bytes] of Object.entries(other.files)) server.put(name, bytes);
  const changed = await run('core', 'read', cached);
  expect(changed.prints).toEqual((await run('core', 'read', cached, { cache: false })).prints);
  expect(changed.prints[0]).not.toBe(first.prints[0]);
});

test('live sources take samples from the page and from a WebSocket', { tag: '@engines' }, async ({ run }) => {
  expect(await run('core', 'push', 25)).toEqual(upTo(25));
  const sockets = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(sockets, 'listening');
  let id = 0;
  sockets.on('connection', (socket) =>
    socket.on('message', (count) => {
      for (let i = 0; i < Number(count) && id < 12; i++) socket.send(JSON.stringify({ id: id++ }));
      if (id === 12) socket.close(1000);
    }),
  );
  const live = await run('core', 'read', { name: 'socket', url: `ws://127.0.0.1:${sockets.address().port}` });
  sockets.close();
  expect(live.prints).toEqual((await run('core', 'read', { name: 'faulty' })).prints);
  expect(live.state.resumable).toBe(false);
});

test('progress shows in a page', async ({ run }) => {
  expect(await run('core', 'progress')).toEqual({
    value: 1,
    text: expect.stringMatching(/Epoch 1: batch 6 of 6, \d+ samples\/s, 0 s left/),
  });
});
