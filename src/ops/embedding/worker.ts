// A store in a worker of its own, so that lookups, pooling and updates stay off the page's thread.
import { checkInteger, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { announce, assign } from '../../engine/transport/handshake.ts';
import { watchScripts } from '../../engine/transport/missing-expose.ts';
import { connect, type Remote, serve } from '../../engine/transport/remote.ts';
import { type EmbeddingStore, POOLER, type Pooler, poolerOf } from './store.ts';
import type { EmbeddingTable } from './table.ts';

/** What a store's worker says about it. */
interface Details {
  dim: number;
  methods: string[];
}

/** The page's side of a store: each of its methods, now asynchronous. `close` ends the worker. */
export type ConnectedStore<S> = { readonly dim: number; close(): void } & Remote<Omit<S, 'dim'>>;

function methodsOf(store: object): string[] {
  const names = new Set<string>();
  for (let level = store; level && level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    for (const name of Object.getOwnPropertyNames(level)) names.add(name);
  }
  return [...names].filter((name) => name !== 'constructor' && typeof store[name as never] === 'function');
}

/** In a worker's module: offers `store` to the page's `connectStore`. */
export function exposeStore<S extends EmbeddingStore>(store: S): S {
  if (typeof (globalThis as { importScripts?: unknown }).importScripts !== 'function') {
    throw new ShardfeedError('option', 'exposeStore must run in a Web Worker. In the page, import only its type.');
  }
  const methods = methodsOf(store);
  const own = methods.map((name) => [name, (store[name as keyof S] as () => unknown).bind(store)]);
  const { pool, spread } = poolerOf(store);
  const served = { ...Object.fromEntries(own), 'pooler.pool': pool, 'pooler.spread': spread };
  announce('exposeStore', { dim: store.dim, methods } satisfies Details, ({ port }) => serve(served, port));
  return store;
}

/**
 * Starts a worker whose module calls `exposeStore`. A call fails if the worker does, or gives no answer within
 * `timeout` milliseconds (default 60,000).
 */
export async function connectStore<S extends EmbeddingStore = EmbeddingTable>(
  start: () => Worker,
  options: { timeout?: number } = {},
): Promise<ConnectedStore<S>> {
  checkOptions('connectStore', options, ['timeout']);
  const timeout = checkInteger('connectStore: timeout', options.timeout ?? 60_000, 1, 2 ** 31 - 1);
  const worker = start();
  const waiting = new Set<(error: Error) => void>();
  let failure: Error | undefined;
  const stop = (error: Error): void => {
    failure ??= error;
    worker.terminate();
    for (const reject of waiting) reject(failure);
  };
  const answer = <T>(call: () => Promise<T>, silence: string): Promise<T> => {
    if (failure) return Promise.reject(failure);
    let end = (_: Error): void => {};
    const timer = setTimeout(() => end(new ShardfeedError('timeout', `The store's worker ${silence}`)), timeout);
    return new Promise<T>((resolve, reject) => {
      end = reject;
      waiting.add(end);
      call().then(resolve, reject);
    }).finally(() => {
      clearTimeout(timer);
      waiting.delete(end);
    });
  };

  const { port1: port, port2 } = new MessageChannel();
  const endWatch = watchScripts('exposeStore', 1, (message) => console.warn(`shardfeed: ${message}`));
  const ready = assign<Details>(worker, 'exposeStore', { port: port2, number: 0 }, stop);
  const silence = `said nothing for ${timeout} ms. Its module must call exposeStore.`;
  const { dim, methods } = await answer(() => ready, silence)
    .finally(endWatch)
    .catch((error) => {
      stop(error);
      throw error;
    });
  const closing = new AbortController();
  const remote = connect<Record<string, (...args: unknown[]) => unknown>>(port, closing.signal);
  const forward =
    (name: string) =>
    (...args: unknown[]): Promise<never> =>
      answer(
        () => remote[name](...args) as Promise<never>,
        `did not answer ${name} within ${timeout} ms. Raise timeout.`,
      );
  const pooler: Pooler = { pool: forward('pooler.pool'), spread: forward('pooler.spread') };
  const close = (): void => {
    stop(new ShardfeedError('closed', 'The store was closed.'));
    port.close();
    closing.abort(failure);
  };
  return { ...Object.fromEntries(methods.map((name) => [name, forward(name)])), dim, close, [POOLER]: pooler } as never;
}
