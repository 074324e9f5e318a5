import { once } from 'node:events';
import { createLoader, fromPage, fromStream, fromWebSocket } from 'shardfeed';
import { afterEach, describe, expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { decodeValue, encodeValue } from '../../src/base/serial.ts';
import { collect, drain } from '../helpers/run.ts';
import { idsOf, numbers, upTo } from '../helpers/sources.ts';
import { pooledLoader } from '../helpers/workers.ts';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

describe('fromPage', () => {
  test('gives what is pushed, once, and holds the producer back', async () => {
    const loader = pooledLoader(() => fromPage({ buffer: 4 }).batch(2), { prefetch: 1 });
    let pushed = 0;
    const producer = (async () => {
      for (; pushed < 21; pushed++) await loader.push({ id: pushed });
      await loader.end();
    })();
    await expect.poll(() => pushed).toBe(6);
    await sleep(100);
    expect(pushed).toBe(6);
    expect(idsOf(await drain(loader))).toEqual(upTo(21));
    await producer;
    expect(await drain(loader)).toEqual([]);
    await loader.close();
  });

  test('loses nothing to a timeout or a break, and cannot be resumed', async () => {
    const loader = createLoader(fromPage().batch(2), { timeout: 100 });
    await loader.push({ id: 0 });
    await expect(drain(loader)).rejects.toMatchObject({
      code: 'timeout',
      message: expect.stringContaining('live source'),
    });
    for (const id of upTo(5, 1)) loader.push({ id });
    loader.end();
    for await (const batch of loader) {
      expect(idsOf([batch])).toEqual([0, 1]);
      break;
    }
    expect(loader.state().resumable).toBe(false);
    expect(() => loader.restore(loader.state())).toThrow('cannot be replayed');
    expect(idsOf(await drain(loader))).toEqual([2, 3, 4, 5]);
  });

  test('is needed for push', async () => {
    await expect(createLoader(numbers(1)).push(1)).rejects.toThrow('begins with fromPage()');
  });
});

test('fromStream reads ahead by its buffer, and reports a failure after the items before it', async () => {
  let made = 0;
  const pull = (controller) => (made < 50 ? controller.enqueue({ id: made++ }) : controller.error(new Error('cut')));
  const loader = createLoader(
    fromStream(() => new ReadableStream({ pull }, { highWaterMark: 0 }), { buffer: 5 }),
    { prefetch: 1 },
  );
  await expect.poll(() => made).toBe(6);
  await sleep(50);
  expect(made).toBe(6);
  await expect(drain(loader)).rejects.toThrow('fromStream failed after 50 items: cut');
  expect(loader.stats().samples).toBe(50);
});

describe('fromWebSocket', () => {
  let server: WebSocketServer;
  afterEach(() => server.close());
  async function serve(produce) {
    server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    server.on('connection', produce);
    return () => new WebSocket(`ws://127.0.0.1:${server.address().port}/feed?token=secret`);
  }

  test('asks for no more than its buffer holds', async () => {
    let sent = 0;
    const open = await serve((socket) =>
      socket.on('message', (count) => {
        for (let i = 0; i < Number(count) && sent < 40; i++) socket.send(JSON.stringify({ id: sent++ }));
        if (sent === 40) socket.close(1000);
      }),
    );
    const loader = createLoader(fromWebSocket(open, { buffer: 3, request: String }), { prefetch: 1 });
    await expect.poll(() => sent).toBe(4);
    await sleep(100);
    expect(sent).toBe(4);
    expect(idsOf(await drain(loader))).toEqual(upTo(40));
  });

  test('takes whole batches as bytes', async () => {
    const batch = { id: { dtype: 'uint64', shape: [1], data: BigUint64Array.of(2n ** 63n + 1n) } };
    const open = await serve((socket) => socket.send(encodeValue(batch), () => socket.close()));
    expect(await collect(fromWebSocket(open, { yields: 'batches', decode: decodeValue }))).toEqual([batch]);
  });

  test('reports a producer that overruns it or breaks off, without the secret', async () => {
    const flood = await serve((socket) => upTo(50).map((id) => socket.send(JSON.stringify({ id }))));
    await expect(collect(fromWebSocket(flood, { buffer: 4 }))).rejects.toThrow(/\/feed is more than 4 messages ahead/);
    server.close();
    const broken = await serve((socket) => socket.terminate());
    await expect(collect(fromWebSocket(broken))).rejects.toThrow(/\/feed: the WebSocket closed with code 1006/);
  });
});
