// A host's rate limit. One refusal pauses all requests to the host; then one tries, and the others follow by degrees.
import type { IoOptions } from '../types.ts';
import { backoff, type Clock } from './clock.ts';
import { FailedAttempt, statusFailure } from './failed-attempt.ts';

/** Refusals in a row that name no end, after which requests that can be done without stop waiting. */
const OPTIONAL_REFUSALS = 5;
/** How often a pause is reported. */
const TICK_MS = 200;

export class RateLimit {
  readonly #options: IoOptions;
  readonly #clock: Clock;
  /** The requests that wait for their answer, and how many may. */
  #open = 0;
  #allowed = Infinity;
  #waiting: (() => void)[] = [];
  /** Counts the refusals that were acted on. The answer to a request from before the last one says nothing new. */
  #round = 0;
  #last?: FailedAttempt;
  /** Since the host last let a request through. */
  #refusals = 0;
  #waited = 0;
  /** The end of a pause that is too long to wait for. */
  #closedUntil = 0;

  constructor(options: IoOptions, clock: Clock) {
    this.#options = options;
    this.#clock = clock;
  }

  /** Makes `request` when the host allows it. A refusal is thrown with the `pause` that the next call will wait for. */
  async send(request: () => Promise<Response>, optional: boolean): Promise<Response> {
    await this.#turn(optional);
    const round = this.#round;
    try {
      const response = await request();
      const failure = response.status >= 429 ? statusFailure(response) : undefined;
      if (failure && (failure.status === 429 || failure.retryAfter)) {
        if (round === this.#round) this.#refused(failure);
        throw Object.assign(failure, { pause: this.#last?.pause });
      }
      if (round === this.#round) {
        this.#refusals = this.#waited = 0;
        this.#allowed += 0.5;
      }
      return response;
    } finally {
      this.#open--;
      this.#wake();
    }
  }

  async #turn(optional: boolean): Promise<void> {
    for (const round = this.#round; ; ) {
      this.#clock.check();
      const last = this.#last;
      const givenUp = last?.pause === Infinity && (round < this.#round || performance.now() < this.#closedUntil);
      const endless = optional && this.#allowed === 0 && this.#refusals >= OPTIONAL_REFUSALS && !last?.retryAfter;
      if (last && (givenUp || endless)) throw new FailedAttempt(last.problem, { ...last, pause: Infinity });
      if (this.#open + 1 <= this.#allowed) break;
      await new Promise<void>((wake) => this.#waiting.push(wake));
    }
    this.#open++;
  }

  #refused(failure: FailedAttempt): void {
    const { timeout } = this.#options;
    const { retryAfter = 0 } = failure;
    const left = Math.floor(timeout - this.#waited);
    this.#round++;
    this.#last = failure;
    this.#allowed = 1;
    if (left <= 0 || retryAfter > left) {
      failure.pause = Infinity;
      this.#closedUntil = performance.now() + retryAfter;
      this.#refusals = this.#waited = 0;
      return;
    }
    failure.pause = Math.min(left, Math.max(retryAfter, Math.ceil(backoff(timeout, this.#refusals++))));
    this.#waited += failure.pause;
    // It fails only when the loader closes, which those who wait find out for themselves.
    this.#pause(failure.pause).catch(() => {});
  }

  async #pause(ms: number): Promise<void> {
    const { count, timeout } = this.#options;
    const tick = Math.ceil(Math.min(TICK_MS, timeout / 8));
    this.#allowed = 0;
    count('network.pauseMs', ms);
    try {
      for (let left = ms; left > 0; left -= tick) {
        await this.#clock.within(Math.min(left, tick));
        count('network.pausedMs', Math.min(left, tick));
      }
    } finally {
      this.#allowed = 1;
      this.#wake();
    }
  }

  #wake(): void {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
