// Web Locks between tabs: who downloads a range, and which loaders are running.
import { Clock, LATE } from '../http/clock.ts';

/** The least time between two announcements, as a share of the silence that those who wait for them bear. */
const BEAT = 1 / 10;
/** After a holder has fallen silent, as a frozen tab does, no lock is waited for during this many milliseconds. */
const DISTRUST = 30_000;

export class Locks {
  /** This loader's name among the running ones. */
  readonly run = `${Math.random()}`;
  /** The files that other loaders have announced. */
  readonly heard = new Set<string>();
  readonly #prefix: string;
  readonly #stallMs: number;
  readonly #clock: Clock;
  readonly #manager: LockManager | undefined = globalThis.navigator?.locks;
  /** For each file that is waited for: how often its downloader has said that bytes arrive. */
  readonly #waits = new Map<string, { waiting: number; beats: number }>();
  readonly #announced = new Set<string>();
  readonly #onWait: () => void;
  #channel?: BroadcastChannel;
  #running?: Promise<() => void>;
  #announcedAt = 0;
  #trustFrom = 0;

  /** `onWait` is called for each sign of life from a download that this loader waits for. */
  constructor(name: string, stallMs: number, signal: AbortSignal, onWait: () => void) {
    this.#prefix = `shardfeed ${name} `;
    this.#stallMs = stallMs;
    this.#clock = new Clock(signal);
    this.#onWait = onWait;
  }

  /** Waits for the range of `key` at `part`. Gives its release, or `undefined` if the caller must go on without it. */
  async take(key: string, part: number | string): Promise<(() => void) | undefined> {
    if (!this.#manager || performance.now() < this.#trustFrom) return undefined;
    this.#listen();
    const wait = this.#waits.get(key) ?? { waiting: 0, beats: 0 };
    this.#waits.set(key, wait);
    wait.waiting++;
    const request = this.#request(`${key} ${part}`);
    let release: (() => void) | typeof LATE = LATE;
    try {
      release = await this.#clock.within(this.#stallMs, request, () => wait.beats);
      if (release !== LATE) return release;
      this.#trustFrom = performance.now() + DISTRUST;
    } finally {
      if (release === LATE) request.then((late) => late());
      if (--wait.waiting === 0) this.#waits.delete(key);
    }
  }

  /** Tells those who wait for `key` that its bytes are arriving. */
  announce(key: string): void {
    const now = performance.now();
    if (now > this.#announcedAt + BEAT * this.#stallMs) {
      this.#announced.clear();
      this.#announcedAt = now;
    }
    if (this.#announced.has(key)) return;
    this.#announced.add(key);
    this.#channel?.postMessage(key);
  }

  /** Enters this loader among the running ones, and gives a test for any `run`. */
  async running(): Promise<(run: string) => boolean> {
    this.#running ??= this.#request(this.run);
    const state = await this.#manager?.query().catch(() => undefined);
    return (run) => state?.held?.some(({ name }) => name === this.#prefix + run) ?? false;
  }

  close(): void {
    this.#channel?.close();
    this.#channel = undefined;
    this.#running?.then((release) => release());
  }

  #listen(): void {
    this.#clock.check();
    this.#channel ??= new BroadcastChannel(this.#prefix);
    this.#channel.onmessage = ({ data }) => {
      this.heard.add(data);
      const wait = this.#waits.get(data);
      if (!wait) return;
      wait.beats++;
      this.#onWait();
    };
  }

  /** Where locks are missing or refused, everyone has them. */
  #request(name: string): Promise<() => void> {
    return new Promise((grant) => {
      const refused = () => grant(() => {});
      const hold = () => new Promise<void>(grant);
      (this.#manager?.request(this.#prefix + name, hold) ?? Promise.reject()).catch(refused);
    });
  }
}
