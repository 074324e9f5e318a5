// Ends a wait when the loader fails, or when nothing has moved for too long.
import { ShardfeedError } from '../base/errors.ts';
import type { Report } from '../engine/transport/protocol.ts';
import type { Connection } from './connection.ts';

const MOST_TICK_MS = 250;
const SIGNS_OF_LIFE = ['progress', 'network.bytes', 'network.pausedMs', 'cache.bytes', 'cache.waits', 'local.bytes'];

export class Watchdog {
  /** Why the loader can never give another batch. */
  failure?: Error;
  readonly #timeout: number;
  readonly #onReport: (report: Report) => void;
  /** Each wait, with the milliseconds for which nothing has moved during it. */
  readonly #waits = new Set<{ reject(error: Error): void; silent?: number }>();
  /** It outlasts a wait, as a fast loop waits a thousand times a second. */
  #timer?: ReturnType<typeof setInterval>;

  constructor(timeout: number, onReport: (report: Report) => void) {
    this.#timeout = timeout;
    this.#onReport = onReport;
  }

  readonly fail = (error: Error): void => {
    this.failure ??= error;
    for (const { reject } of this.#waits) reject(this.failure);
    this.#rest();
  };

  /** `work`, unless the loader fails first. With `watched`, also unless its reader goes silent. */
  guard<T>(work: Promise<T>, watched?: Connection): Promise<T> {
    const wait = { reject: (_: Error): void => {}, silent: watched && 0 };
    this.#waits.add(wait);
    if (watched && !this.failure) this.#timer ??= this.#watch(watched);
    return new Promise<T>((resolve, reject) => {
      wait.reject = reject;
      if (this.failure) reject(this.failure);
      work.then(resolve, reject);
    }).finally(() => this.#waits.delete(wait));
  }

  #rest(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Counts ticks, not the clock, so that a page which was blocked or asleep does not blame its workers. */
  #watch({ reader, pending }: Connection): ReturnType<typeof setInterval> {
    const tick = Math.min(MOST_TICK_MS, this.#timeout / 4);
    let polling = false;
    let cause: string | undefined;
    const poll = async (): Promise<void> => {
      polling = true;
      const report = await reader.poll();
      polling = false;
      cause = report.busy;
      const alive = !report.starved && SIGNS_OF_LIFE.some((name) => report.measures[name] > 0);
      if (alive) for (const wait of this.#waits) wait.silent &&= 0;
      this.#onReport(report);
    };
    const timedOut = (): ShardfeedError => {
      const busy = polling ? 'the reader is stuck, or has ended' : cause;
      const why = pending() ?? busy ?? 'no file has answered, or no sample got through';
      return new ShardfeedError(
        'timeout',
        `Nothing has arrived for ${this.#timeout} ms: ${why}. Raise timeout if that is to be expected.`,
      );
    };
    return setInterval(() => {
      const waits = [...this.#waits].filter((wait) => wait.silent !== undefined);
      if (waits.length === 0) return this.#rest();
      for (const wait of waits) {
        wait.silent = (wait.silent as number) + tick;
        if (wait.silent > this.#timeout) wait.reject(timedOut());
      }
      if (!polling && !pending()) poll().catch(this.fail);
    }, tick);
  }
}
