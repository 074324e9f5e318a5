// Starts the workers and connects them to each other, or makes a reader on this thread.
import { transfer } from 'comlink';
import { ShardfeedError } from '../base/errors.ts';
import { watchScripts } from '../engine/transport/missing-expose.ts';
import { CONNECT, type Identity, type Reader, type Settings } from '../engine/transport/protocol.ts';
import { lineTo, PAGE } from '../engine/transport/relay.ts';
import { connect, forwarding, type Remote, settledWithin } from '../engine/transport/remote.ts';
import { type ResizablePool, WorkerBudget } from './worker-budget.ts';
import { type StartedWorker, type WorkerFactory, Workers } from './workers.ts';

export type { WorkerFactory };

export interface Connection {
  reader: Remote<Reader>;
  /** Resolves when every worker has built the pipeline. */
  identity: Promise<Identity>;
  /** The size of the pool now. */
  workers(): number;
  /** What has not happened yet, if the workers have not all loaded. */
  pending(): string | undefined;
  /** Ends the pool at once, and the reader when it has finished writing to the cache. */
  close(): Promise<void>;
}

/** How long a reader that may be stuck gets to close. */
const CLOSE_MS = 3000;
/** Calls that are made ahead of need, and that no one may ever wait for. */
const BACKGROUND = ['seek', 'next', 'poll'];

const budget = /* @__PURE__ */ new WorkerBudget();

export function isLocal(source: unknown): source is { [CONNECT](): Reader } {
  return typeof (source as { [CONNECT]?: unknown } | undefined)?.[CONNECT] === 'function';
}

export function connectHere(local: Reader, settings: Settings): Connection {
  const reader = forwarding<Reader>(async (method, args) =>
    (local[method] as (...args: unknown[]) => unknown)(...args),
  );
  return {
    reader,
    identity: reader.start(settings, []),
    workers: () => 0,
    pending: () => undefined,
    close: reader.close,
  };
}

/** With `shared`, `size` is what the page's loaders have together. */
export function connectWorkers(
  factory: WorkerFactory,
  size: number,
  settings: Settings,
  fail: (error: Error) => void,
  { shared = false, warn }: { shared?: boolean; warn?(message: string): void } = {},
): Connection {
  const workers = new Workers(factory, fail);
  const count = 1 + (shared ? budget.share(size) : size);
  const endWatch = watchScripts('expose', count, (message, certain) =>
    certain ? fail(new ShardfeedError('worker', message)) : warn?.(message),
  );
  const started: StartedWorker[] = [];
  try {
    while (started.length < count) started.push(workers.start());
  } catch (error) {
    endWatch();
    workers.endAll();
    throw error;
  }
  const [{ port, worker }, ...others] = started;
  const closing = new AbortController();
  const remote = connect<Reader>(lineTo(0, PAGE, port, worker as Worker), closing.signal);
  const keepAlive = keeperOf(port);
  let loading = true;
  let lastSize: number | undefined;
  Promise.race(started.map(({ ready }) => ready)).then(endWatch);
  const identity = Promise.all(started.map(({ ready }) => ready)).then(() => {
    loading = false;
    const ports = others.map((other) => other.port);
    return keepAlive(remote.start(settings, transfer(ports, ports)), settings.timeout);
  });

  const pool: ResizablePool = {
    get size() {
      return workers.count - 1;
    },
    grow() {
      const { port, number, ready } = workers.start();
      const added = ready.then(() => identity).then(() => remote.addWorker(transfer(port, [port]), number));
      added.catch(fail);
    },
    async shrink() {
      const number = await identity.then(() => remote.retireWorker()).catch(() => undefined);
      if (number !== undefined) workers.end(number);
    },
  };
  if (shared) budget.join(pool);

  return {
    reader: forwarding<Reader>((method, args) => {
      // The loader polls while its loop waits, and only then.
      if (method === 'poll') budget.waiting(pool, size).catch(fail);
      const answer = (remote[method] as (...args: unknown[]) => Promise<unknown>)(...args);
      return BACKGROUND.includes(method) ? answer : keepAlive(answer);
    }),
    identity,
    workers: () => lastSize ?? pool.size,
    pending: () => (loading ? "the worker's module has not loaded, or does not call expose" : undefined),
    async close() {
      endWatch();
      budget.leave(pool);
      lastSize ??= pool.size;
      const ended = workers.endAll(0);
      await settledWithin(remote.close(), loading ? 0 : CLOSE_MS);
      port.close();
      closing.abort(new ShardfeedError('closed', 'The loader is closed.'));
      await Promise.all([ended, workers.endAll()]);
    },
  };
}

/** Under Node, an idle loader must not keep the process alive. This keeps it so until a call is answered, or for `ms`. */
function keeperOf(
  port: MessagePort & { ref?(): void; unref?(): void },
): <T>(answer: Promise<T>, ms?: number) => Promise<T> {
  const open = new Set<Promise<unknown>>();
  port.unref?.();
  return (answer, ms) => {
    if (!port.ref) return answer;
    const limit = ms === undefined ? undefined : setTimeout(() => done(), Math.min(ms, 2 ** 31 - 1)).unref();
    const done = (): void => {
      clearTimeout(limit);
      if (open.delete(answer) && open.size === 0) port.unref?.();
    };
    if (open.add(answer).size === 1) port.ref();
    answer.then(done, done);
    return answer;
  };
}
