// Hubs: redirects to a CDN whose URLs expire or are signed for one range, and rate limits.
import { createLoader, type Progress } from 'shardfeed';
import { text } from 'shardfeed/formats';
import { describe, expect, test } from 'vitest';
import { describeProgress } from '../../../src/loader/progress.ts';
import { expectBytes, failure, input, KiB, MiB, noise, serve, skipPauses, statuses } from './setup.ts';

const bytes = noise(2 * MiB);
const starts = Array.from({ length: 200 }, (_, i) => ((i * 77) % 200) * 10 * KiB);

async function readScattered(file) {
  const parts = await Promise.all(starts.map((start) => file.read(start, start + KiB)));
  for (const [i, start] of starts.entries()) expectBytes(parts[i], bytes.subarray(start, start + KiB));
}

describe('a redirect', () => {
  test.each([
    ['signed', {}, 2],
    ['signed', { headers: { authorization: 'Bearer SECRET' } }, 2],
    ['signed-range', {}, 4],
  ])('to a %s URL is resolved a few times for 400 ranges (%j)', async (cdn, access, resolves) => {
    const server = await serve({ a: bytes, b: bytes }, { profile: 'hugging-face', cdn });
    const io = input();
    await readScattered(io.open({ url: `${server.url}/a`, ...access }));
    const refused = statuses(server)[403];
    await readScattered(io.open({ url: `${server.url}/b`, ...access }));
    expect(statuses(server)[302]).toBe(resolves);
    // What the first file has taught holds for the second.
    expect(statuses(server)[403]).toBe(refused);
    expect(JSON.stringify(server.requests.filter(({ status }) => status !== 302))).not.toContain('SECRET');
  });

  test('to URLs that serve one request each is followed every time', async () => {
    const used = new Set();
    const cdn = await serve({ a: bytes }, { authorize: ({ query }) => used.size < used.add(query).size });
    const hub = await serve({});
    let count = 0;
    hub.fail({
      get redirect() {
        return `${cdn.url}/a?${count++}`;
      },
    });
    await readScattered(input().open(`${hub.url}/a`));
    expect(statuses(cdn)[401]).toBeLessThan(25);
  });

  test('whose target stays closed is reported with its status', async () => {
    const [hub, cdn] = [await serve({}), await serve({ a: bytes })];
    hub.fail({ redirect: `${cdn.url}/a` });
    cdn.fail(403, { after: 1 });
    const error = await failure(input().open(`${hub.url}/a`).read(MiB));
    expect(error).toMatchObject({ code: 'network', status: 403, message: expect.stringMatching(/HTTP 403.*headers/) });
  });

  test('that leads to a new version in mid-read is noticed', async () => {
    const server = await serve({ a: bytes }, { profile: 'hugging-face' });
    const file = input().open(`${server.url}/a`);
    await file.read(0, KiB);
    server.put('a', noise(2 * MiB, 2));
    expect(await failure(file.read(MiB, MiB + 9))).toMatchObject({ code: 'changed' });
  });
});

describe('a rate limit', () => {
  const names = Array.from({ length: 40 }, (_, i) => `${i}`);
  const files = Object.fromEntries(names.map((name) => [name, name]));
  const readAll = (io, server) =>
    Promise.all(names.map(async (name) => `${Buffer.from(await io.open(`${server.url}/${name}`).read())}`));
  const total = (pauses: number[]) => pauses.reduce((sum, ms) => sum + ms, 0);

  test('in a RateLimit header holds back every file until its window ends', async () => {
    const server = await serve(files, { profile: 'hugging-face', rateLimit: { requests: 25, seconds: 1 } });
    expect(await readAll(input(), server)).toEqual(names);
    // Only those that were under way are refused.
    expect(statuses(server)[429] ?? 0).toBeLessThanOrEqual(7);
  });

  test('in a Retry-After header is obeyed', async () => {
    const pauses = skipPauses();
    const server = await serve(files);
    server.fail({ status: 503, retryAfter: 3 }, { times: 1 });
    expect(await readAll(input(), server)).toEqual(names);
    expect(total(pauses)).toBe(3000);
  });

  test('that names no end is waited for beyond eight attempts, one request at a time', async () => {
    skipPauses();
    const server = await serve(files);
    server.fail(429, { times: 20 });
    const io = input({ timeout: 100_000 });
    expect(await readAll(io, server)).toEqual(names);
    expect(io.counts['network.pausedMs']).toBeGreaterThan(20_000);
  });

  test('that lasts ends in an error at the timeout, and a later read tries again', async () => {
    const pauses = skipPauses();
    const server = await serve(files);
    server.fail(429);
    const file = input().open(`${server.url}/7`);
    expect(await failure(file.read())).toMatchObject({ code: 'network', status: 429 });
    expect(total(pauses)).toBe(20_000);
    expect(server.requests.length).toBeLessThan(16);
    server.reset();
    expect(await file.size()).toBe(1);
  });

  test('that is longer than the timeout is reported at once, with no further request', async () => {
    const server = await serve(files, { rateLimit: { requests: 0, seconds: 300 } });
    const error = await failure(readAll(input(), server));
    expect(error.message).toMatch(/HTTP 429, asking for a pause of 300 s.*timeout/);
    expect(server.requests.length).toBeLessThanOrEqual(6);
  });

  test('ends with the loader', async () => {
    const server = await serve(files, { rateLimit: { requests: 0, seconds: 15 } });
    const io = input();
    const reads = failure(readAll(io, server));
    await expect.poll(() => io.counts['network.pauseMs']).toBeGreaterThanOrEqual(15_000);
    await io.close();
    expect(await reads).toMatchObject({ code: 'closed' });
  });

  test('shows in progress and in the statistics', async () => {
    const server = await serve({ 'a.txt': 'one\ntwo\n' });
    server.fail({ status: 429, retryAfter: 1 }, { times: 1 });
    const reports: Progress[] = [];
    const loader = createLoader(text(`${server.url}/a.txt`).batch(2), { onProgress: (report) => reports.push(report) });
    for await (const _ of loader);
    expect(reports.map(describeProgress)).toContain("Epoch 1: waiting 1 s for the host's rate limit");
    expect(reports.at(-1).rateLimitSeconds).toBeUndefined();
    expect(loader.stats().network.pausedMs).toBe(1000);
    await loader.close();
  });
});
