// A shard server and the input layer in front of it, both closed when the test ends.
import { startShardServer } from 'shardfeed/testing';
import { expect, onTestFinished, vi } from 'vitest';
import { createIo } from '../../../src/io/io.ts';

export const KiB = 1024;
export const MiB = 1024 * KiB;

/** Bytes in which no two places look alike. With `values` under 256 they can be compressed. */
export function noise(length: number, seed = 1, values = 256): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let i = 0, x = seed; i < length; i++) {
    x = (Math.imul(x, 1664525) + 1013904223) | 0;
    bytes[i] = (x >>> 24) % values;
  }
  return bytes;
}

export async function serve(files, options = {}) {
  const server = await startShardServer({ files, ...options });
  onTestFinished(() => server.close());
  return server;
}

/** Back-off scales with the timeout, so a short one keeps tests quick. Stalls are rare at this one, even under load. */
export function input(options = {}) {
  const counts: Record<string, number> = {};
  const warnings: string[] = [];
  const closing = new AbortController();
  const count = (name, amount) => {
    counts[name] = (counts[name] ?? 0) + amount;
  };
  const settings = { base: process.cwd(), cache: false as const, timeout: 20_000, signal: closing.signal, count };
  const io = createIo({ ...settings, warn: (message) => warnings.push(message), ...options });
  const close = () => {
    closing.abort();
    return io.close();
  };
  onTestFinished(close);
  return { open: io.open, derived: io.derived, counts, warnings, close };
}

export async function drain(stream: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for await (const piece of stream) pieces.push(piece);
  return Buffer.concat(pieces);
}

/** `toEqual` takes seconds on megabytes. */
export function expectBytes(actual: Uint8Array, expected: Uint8Array): void {
  expect({ length: actual.length, order: Buffer.compare(actual, expected) }).toEqual({
    length: expected.length,
    order: 0,
  });
}

export const failure = (promise: Promise<unknown>) =>
  promise.then(
    () => expect.fail('It did not fail.'),
    (error) => error,
  );

/** How many answers of each status the server has given. */
export function statuses({ requests }): Record<number, number> {
  const counts = {};
  for (const { status } of requests) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

/** Lets `before` change the headers of each request of this test, and `after` its answer. */
export function interceptFetch(before: (headers: Headers) => unknown, after = (response, _headers) => response): void {
  const { fetch } = globalThis;
  globalThis.fetch = async (url, init) => {
    const headers = new Headers(init?.headers);
    before(headers);
    return after(await fetch(url, { ...init, headers }), headers);
  };
  onTestFinished(() => {
    globalThis.fetch = fetch;
  });
}

/** Makes `fetch` show only what a browser shows of an answer from an origin that exposes no headers. */
export function hideHeaders(): void {
  const SAFE = /^(cache-control|content-(length|type)|expires|last-modified)$/;
  interceptFetch(
    () => {},
    (response) => {
      if (response.headers.get('access-control-allow-origin')?.includes(',')) throw new TypeError('Failed');
      const shown = new Headers([...response.headers].filter(([name]) => SAFE.test(name)));
      return Object.defineProperties(response, { headers: { value: shown }, type: { value: 'cors' } });
    },
  );
}

/** Makes `fetch` fail as Chromium's does when it asks for a range and the answer has a `Content-Encoding`. */
export function refuseEncodedRanges(): void {
  interceptFetch(
    () => {},
    (response, headers) => {
      if (headers.has('range') && response.headers.has('content-encoding')) throw new TypeError('Failed');
      return response;
    },
  );
}

/** Shortens every pause between retries, and leaves the long timers that watch for stalls. Gives the pauses asked for. */
export function skipPauses(): number[] {
  const { setTimeout } = globalThis;
  const pauses: number[] = [];
  const spy = vi.spyOn(globalThis, 'setTimeout').mockImplementation((callback, ms = 0, ...args) => {
    const ours = ms < 5000 && new Error().stack?.includes('io/http/clock.ts');
    if (ours) pauses.push(ms);
    return setTimeout(callback, ours ? 0 : ms, ...args);
  });
  onTestFinished(() => spy.mockRestore());
  return pauses;
}
