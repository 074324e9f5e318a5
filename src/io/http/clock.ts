// Waits that are bounded and that end when the loader closes, and the time during which anything is under way.
import { ShardfeedError } from '../../base/errors.ts';

/** What `within` gives when time ran out. */
export const LATE = /* @__PURE__ */ Symbol();

export const closedError = () => new ShardfeedError('closed', 'The loader was closed.');

/** The pause after `failures` earlier failures: it doubles from 0.1 s to 5 s, with jitter, and is less under a short timeout. */
export function backoff(timeout: number, failures: number): number {
  return Math.min(100, timeout / 200) * Math.min(2 ** failures, 50) * (0.5 + Math.random() / 2);
}

export class Clock {
  readonly #signal?: AbortSignal;
  // One listener serves all waits, as Node warns about many on one signal.
  readonly #stops = new Set<() => void>();

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
    signal?.addEventListener('abort', () => {
      for (const stop of this.#stops) stop();
    });
  }

  check(): void {
    if (this.#signal?.aborted) throw closedError();
  }

  /** The result of `work`, or `LATE` after `ms` in which `progress` has not changed. Without `work`, a pause. */
  within<T>(ms: number, work?: Promise<T>, progress?: () => unknown): Promise<T | typeof LATE> {
    let timer: ReturnType<typeof setTimeout>;
    let stop: () => void;
    return new Promise<T | typeof LATE>((resolve, reject) => {
      const arm = (before = progress?.()) => {
        timer = setTimeout(() => (progress?.() === before ? resolve(LATE) : arm()), ms);
      };
      stop = () => reject(closedError());
      work?.then(resolve, reject);
      this.check();
      this.#stops.add(stop);
      arm();
    }).finally(() => {
      clearTimeout(timer);
      this.#stops.delete(stop);
    });
  }
}

/** Reports the milliseconds in which at least one task ran. Call it with 1 as one starts, -1 as it ends, 0 between. */
export function busyMeter(report: (ms: number) => void): (change: number) => void {
  let running = 0;
  let since = 0;
  return (change) => {
    const now = performance.now();
    if (running > 0) report(now - since);
    since = now;
    running += change;
  };
}
