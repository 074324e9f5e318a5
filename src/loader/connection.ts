// Starts the workers and connects them to each other, or makes a reader on this thread.
import { transfer } from 'comlink';
import { optionError } from '../base/check.ts';
import { messageOf, ShardfeedError } from '../base/errors.ts';
import {
  type Assignment,
  CONNECT,
  type Identity,
  READY,
  type Reader,
  type Settings,
} from '../engine/transport/protocol.ts';
import { isRelayed, lineTo, PAGE } from '../engine/transport/relay.ts';
import { connect, type Remote } from '../engine/transport/remote.ts';

/** What is used of a `Worker` from `node:worker_threads`. */
interface NodeWorker {
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'exit', listener: (code: number) => void): unknown;
  postMessage(message: unknown, transfer: never): void;
  terminate(): unknown;
  unref(): void;
}

/** Starts one worker whose module calls `expose`. */
export type WorkerFactory = () => Worker | NodeWorker;

export interface Connection {
  reader: Remote<Reader>;
  /** Resolves when every worker has built the pipeline. */
  identity: Promise<Identity>;
  /** What has not happened yet, if the workers have not all loaded. */
  pending(): string | undefined;
  /** Ends the pool at once, and the reader when it has finished writing to the cache. */
  close(): Promise<void>;
}

const METHODS = ['start', 'seek', 'next', 'poll', 'describe', 'push', 'end', 'close'] as const;
/** How long a reader that may be stuck gets to close. */
const CLOSE_MS = 3000;

export function isLocal(source: unknown): source is { [CONNECT](): Reader } {
  return typeof (source as { [CONNECT]?: unknown } | undefined)?.[CONNECT] === 'function';
}

export function connectHere(local: Reader, settings: Settings): Connection {
  const call =
    (method: keyof Reader) =>
    async (...args: unknown[]) =>
      (local[method] as (...args: unknown[]) => unknown)(...args);
  const reader = Object.fromEntries(METHODS.map((method) => [method, call(method)])) as Remote<Reader>;
  return { reader, identity: reader.start(settings, []), pending: () => undefined, close: reader.close };
}

export function connectWorkers(
  factory: WorkerFactory,
  size: number,
  settings: Settings,
  fail: (error: Error) => void,
): Connection {
  const workers: ReturnType<WorkerFactory>[] = [];
  const channels = Array.from({ length: size + 1 }, () => new MessageChannel());
  let loading = channels.length;
  let allLoaded = (): void => {};
  const loaded = new Promise<void>((resolve) => (allLoaded = resolve));
  const relay = (event: Event): void => {
    const { data } = event as MessageEvent<unknown>;
    if (isRelayed(data) && data.to !== PAGE) workers[data.to].postMessage(data, data.moved as never);
  };
  try {
    for (const [i, { port2: port }] of channels.entries()) {
      const worker = factory();
      if (!worker?.terminate || workers.includes(worker)) {
        throw optionError('The result of the function given to createLoader', 'a new Worker on each call', worker);
      }
      workers.push(worker);
      (worker as Partial<Worker>).addEventListener?.('message', relay);
      watch(worker, fail, () => {
        worker.postMessage({ shardfeed: i === 0 ? 'reader' : 'pool', port, number: i } satisfies Assignment, [
          port,
        ] as never);
        if (--loading === 0) allLoaded();
      });
    }
  } catch (error) {
    for (const worker of workers) worker.terminate();
    throw error;
  }
  const [port, ...pool] = channels.map((channel) => channel.port1);
  const reader = connect<Reader>(lineTo(0, PAGE, port, workers[0] as Worker), METHODS);
  // Under Node, an idle loader must not keep the process alive. A waiting loop does, through its timer.
  (port as Partial<NodeWorker>).unref?.();
  return {
    reader,
    identity: loaded.then(() => reader.start(settings, transfer(pool, pool))),
    pending: () => (loading > 0 ? "the worker's module has not loaded, or does not call expose" : undefined),
    async close() {
      const ended = workers.slice(1).map((worker) => worker.terminate());
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, loading > 0 ? 0 : CLOSE_MS);
        const done = (): void => resolve(clearTimeout(timer));
        reader.close().then(done, done);
      });
      port.close();
      await Promise.all([...ended, workers[0].terminate()]);
    },
  };
}

/** A call to a worker that has died never settles, so its death must be noticed here. */
function watch(worker: ReturnType<WorkerFactory>, fail: (error: Error) => void, ready: () => void): void {
  const died = (problem: string, cause?: unknown): void =>
    fail(new ShardfeedError('worker', `A worker ${problem}`, { cause }));
  if ('on' in worker) {
    worker.on('error', (error: Error) => died(`failed: ${messageOf(error)}`, error));
    worker.on('exit', (code: number) => died(`exited with code ${code}.`));
    worker.unref();
    ready();
    return;
  }
  worker.addEventListener('message', ({ data }) => data === READY && ready());
  worker.addEventListener('error', ({ message, filename, lineno, error }) => {
    if (message) return died(`failed: ${message} (${filename?.replace(/\?.*/, '')}:${lineno})`, error ?? undefined);
    died(
      "did not load. Check its URL and those of its imports, { type: 'module' }, and the page's Content-Security-Policy.",
    );
  });
}
