// How a page and a worker find each other. The worker says that it is ready, since messages that arrive during a
// top-level await are lost. The page answers with the port on which to serve.
import { messageOf, ShardfeedError } from '../../base/errors.ts';

/** What is used of a `Worker` from `node:worker_threads`. */
export interface NodeWorker {
  on(event: 'error', listener: (error: Error) => void): unknown;
  on(event: 'exit', listener: (code: number) => void): unknown;
  postMessage(message: unknown, transfer: never): void;
  terminate(): unknown;
  unref(): void;
}

/** The function that a worker's module must call. */
export type Exposer = 'expose' | 'exposeStore';

export interface Greeting<Details = unknown> {
  shardfeed: 'ready';
  by: Exposer;
  details: Details;
}

/** The page's answer. */
export interface Assignment {
  shardfeed: 'serve';
  port: MessagePort;
  /** In a loader, the reader is 0 and the pool's workers have the other numbers. */
  number: number;
}

/** In a worker: greets the page, and passes on its answer. Does nothing elsewhere. */
export function announce(by: Exposer, details: unknown, assigned: (assignment: Assignment) => void): void {
  const receive = (message?: Assignment): unknown => message?.shardfeed === 'serve' && assigned(message);
  if ('DedicatedWorkerGlobalScope' in globalThis) {
    addEventListener('message', ({ data }) => receive(data));
    postMessage({ shardfeed: 'ready', by, details } satisfies Greeting);
  } else {
    globalThis.process?.getBuiltinModule?.('node:worker_threads').parentPort?.on('message', receive);
  }
}

/**
 * On the page: gives `worker` its assignment once it is ready, and resolves to the details of its greeting. A call to
 * a worker that has died never settles, so `died` is told of that, also later on.
 */
export function assign<Details>(
  worker: Worker | NodeWorker,
  by: Exposer,
  { port, number }: Omit<Assignment, 'shardfeed'>,
  died: (error: ShardfeedError) => void,
): Promise<Details> {
  const fail = (problem: string, cause?: unknown): void =>
    died(new ShardfeedError('worker', `A worker ${problem}`, { cause }));
  return new Promise((resolve) => {
    const answer = (details?: Details): void => {
      worker.postMessage({ shardfeed: 'serve', port, number } satisfies Assignment, [port] as never);
      resolve(details as Details);
    };
    if ('on' in worker) {
      worker.on('error', (error: Error) => fail(`failed: ${messageOf(error)}`, error));
      worker.on('exit', (code: number) =>
        fail(`exited with code ${code}.${code ? '' : ` Its module must call ${by}.`}`),
      );
      worker.unref();
      // Node keeps messages until there is a listener.
      return answer();
    }
    worker.addEventListener('message', ({ data }: MessageEvent<Greeting<Details> | undefined>) => {
      if (data?.shardfeed !== 'ready') return;
      if (data.by === by) answer(data.details);
      else fail(`calls ${data.by}, where ${by} is needed. Check its URL.`);
    });
    worker.addEventListener('error', ({ message, filename, lineno, error }) => {
      if (message) fail(`failed: ${message} (${filename?.replace(/\?.*/, '')}:${lineno})`, error ?? undefined);
      else
        fail(
          "did not load. Check its URL and those of its imports, { type: 'module' }, and the page's Content-Security-Policy.",
        );
    });
  });
}
