// Calls between threads, through Comlink. Errors keep their code, place, cause and stack on the way.
import { type Endpoint, expose, releaseProxy, wrap } from 'comlink';
import { type PackedError, packError, ShardfeedError, unpackError } from '../../base/errors.ts';

export type Remote<T> = {
  [K in keyof T]: T[K] extends (...args: infer A) => infer R ? (...args: A) => Promise<Awaited<R>> : never;
};

type Methods = Record<string, (...args: unknown[]) => unknown>;

export function serve(target: object, port: Endpoint): void {
  const call = async (method: string, ...args: unknown[]): Promise<unknown> => {
    try {
      return await (target as Methods)[method](...args);
    } catch (error) {
      // Comlink passes on anything but an Error as it is.
      throw { packed: packError(error) };
    }
  };
  expose(call, port);
}

/** An object whose every method is a call of `forward`. */
export function forwarding<T>(forward: (method: keyof T & string, args: unknown[]) => Promise<unknown>): Remote<T> {
  // Without this exception, it would pass for a promise.
  const get = (_: object, method: keyof T & string): unknown =>
    method === 'then' ? undefined : (...args: unknown[]) => forward(method, args);
  return new Proxy({}, { get }) as Remote<T>;
}

/** Until `closed` aborts, Comlink holds the port, and through its unanswered calls all that waits for them. */
export function connect<T>(port: Endpoint, closed?: AbortSignal): Remote<T> {
  const call = wrap<(method: string, ...args: unknown[]) => unknown>(port);
  closed?.addEventListener('abort', () => call[releaseProxy]());
  return forwarding<T>(async (method, args) => {
    closed?.throwIfAborted();
    try {
      return await call(method, ...args);
    } catch (thrown) {
      const { packed } = thrown as { packed?: PackedError };
      throw packed ? unpackError(packed) : cloneError(thrown);
    }
  });
}

export function cloneError(cause: unknown): ShardfeedError {
  const message =
    'A value cannot be sent between threads. Samples and args must be plain data, without functions or DOM nodes.';
  return new ShardfeedError('sample', message, { cause });
}

let turns: { port: MessagePort; waiting: (() => void)[] } | undefined;

/** Lets timers and messages that are waiting run. Unlike a timer, this is not slowed down in a hidden tab. */
export function nextTask(): Promise<void> {
  // Under Node, a port that stays open would keep the process alive.
  if (globalThis.process?.versions?.node) return new Promise((resolve) => globalThis.setImmediate(resolve));
  if (!turns) {
    const { port1, port2 } = new MessageChannel();
    turns = { port: port2, waiting: [] };
    port1.onmessage = () => turns?.waiting.shift()?.();
  }
  turns.port.postMessage(0);
  return new Promise((resolve) => turns?.waiting.push(resolve));
}

/** Marks a promise whose failure is reported by whoever awaits it later, if anyone does. */
export function quiet<T>(promise: Promise<T>): Promise<T> {
  promise.catch(() => {});
  return promise;
}

/** Resolves when `work` has settled either way, or after `ms`. */
export function settledWithin(work: Promise<unknown>, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1));
    const done = (): void => resolve(clearTimeout(timer));
    work.then(done, done);
  });
}
