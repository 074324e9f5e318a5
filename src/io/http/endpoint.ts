// The requests for one file, with stall detection and bounded retries.
import { digest } from '../../base/random/hash.ts';
import type { RemoteFile } from '../types.ts';
import { type Access, accessOf, hasOnlyToken } from './access.ts';
import { backoff, LATE } from './clock.ts';
import { FailedAttempt, giveUp, isPassing, isRefusal, isTurnedDown, statusFailure } from './failed-attempt.ts';
import { cacheKey } from './keys.ts';
import type { Host, Network } from './network.ts';
import { Redirect } from './redirect.ts';

/** The next part of a body, or `undefined` at its end. */
export type Next = () => Promise<Uint8Array | undefined>;

/** Sees a success, a 304 or a 416. The request ends when it returns. */
type Use<T> = (response: Response, next: Next) => Promise<T>;

/** Targets of a redirect that one request tries before it starts at the file's own URL. */
const MOST_TARGETS = 3;

export class Endpoint {
  readonly name: string;
  readonly file: RemoteFile;
  readonly network: Network;
  readonly host: Host;
  /** Whether a request header beyond `Range` would cost a preflight. */
  readonly crossOrigin: boolean;
  /** Called whenever bytes arrive. */
  onBytes?: () => void;
  readonly #redirect: Redirect;
  #access?: Promise<Access>;
  #given?: Access;
  #optional = false;

  constructor(name: string, file: RemoteFile, network: Network) {
    const { base } = network.options;
    // Where a function will point is not known yet. Such files share their connections.
    const origin = typeof file.url === 'string' ? new URL(file.url).origin : '';
    this.name = name;
    this.file = file;
    this.network = network;
    this.host = network.host(origin);
    this.crossOrigin = /^(https?|blob):/.test(base) && origin !== new URL(base).origin;
    this.#redirect = new Redirect(this.host);
  }

  /**
   * The request to which the `Cache-Control` of an answer applies, once `access` has settled. There is none after a
   * redirect, as the URL may lead elsewhere at any time, and none where headers may choose the content.
   */
  get scope(): string | undefined {
    const given = this.#given;
    return given && hasOnlyToken(given) && !this.#redirect.seen ? digest(cacheKey(given.url)) : undefined;
  }

  async access(): Promise<Access> {
    this.#access ??= accessOf(this.file, this.network.options.base, this.name);
    const asked = this.#access;
    try {
      this.#given = await this.#timely(asked);
      return this.#given;
    } catch (error) {
      if (this.#access === asked) this.#access = undefined;
      throw error;
    }
  }

  /**
   * Repeats `attempt` while it throws a `FailedAttempt`, and gives up before the loader's watchdog would, with a
   * better message. A change of `progress` starts the count again. `few` is the number of attempts at something that
   * can be done without.
   */
  async retry<T>(attempt: () => Promise<T>, progress?: () => number, few?: number): Promise<T> {
    const { clock, stallMs, options } = this.network;
    const renewable = typeof this.file.url === 'function' || typeof this.file.headers === 'function';
    this.#optional = few !== undefined;
    // `spent` and `paused` add up waits and not the clock's time, which jumps when a laptop sleeps.
    for (let failures = 0, refusals = 0, spent = 0, paused = 0; ; options.count('network.retries', 1)) {
      const before = progress?.();
      try {
        return await attempt();
      } catch (failure) {
        if (!(failure instanceof FailedAttempt)) throw failure;
        const { status, stalled, unanswered, pause } = failure;
        const advanced = progress?.() !== before;
        if (advanced) failures = spent = paused = 0;
        if (pause !== undefined) {
          if (pause === Infinity || paused >= options.timeout) throw giveUp(this.name, failure, 1, false);
          paused += pause;
          continue;
        }
        const wait = advanced ? 0 : backoff(options.timeout, failures);
        const silence = stalled ? stallMs : 0;
        spent += wait + silence;
        const unknown = !this.host.answered;
        const hopeless = status && !isPassing(status) && !(renewable && isRefusal(status) && ++refusals < 3);
        // A connection that once worked gets longest: Wi-Fi comes back.
        const most = few ? (stalled ? 1 : few) : !unanswered ? 8 : unknown ? 5 : 16;
        if (++failures >= most || hopeless || spent + silence > 0.9 * options.timeout) {
          throw giveUp(this.name, failure, failures, unknown && this.crossOrigin);
        }
        await clock.within(wait);
      }
    }
  }

  /** One answer from the file's host, or from where that redirects to. */
  async get<T>(extra: Record<string, string>, use: Use<T>, method = 'GET'): Promise<T> {
    const redirect = this.#redirect;
    for (let tries = 0; tries < MOST_TARGETS; tries++) {
      const target = await redirect.target(() => this.#getGiven({}, async () => {}, 'GET'));
      if (!target) break;
      let answered = false;
      const noting: Use<T> = (response, next) => {
        answered = true;
        redirect.worked(target);
        return use(response, next);
      };
      try {
        return await this.#send(target, extra, noting, method);
      } catch (failure) {
        // Only a refusal of the file's own URL is final.
        if (answered || !isTurnedDown(failure)) throw failure;
        redirect.turnedDown(target);
      }
    }
    return this.#getGiven(extra, use, method);
  }

  async #getGiven<T>(extra: Record<string, string>, use: Use<T>, method: string): Promise<T> {
    const pending = this.access();
    const asked = this.#access;
    const access = await pending;
    let answered = false;
    const noting: Use<T> = (response, next) => {
      answered = true;
      this.#redirect.seen ||= response.redirected;
      // A URL that was signed for a HEAD may not serve a GET.
      if (method === 'GET') this.#redirect.note(access, response, 'range' in extra, Boolean(this.file.credentials));
      return use(response, next);
    };
    try {
      return await this.#send(access, extra, noting, method);
    } catch (failure) {
      // Whatever the failure, a signature may have expired: hosts often refuse one without CORS headers.
      if (!answered && this.#access === asked) this.#access = undefined;
      throw failure;
    }
  }

  async #send<T>({ url, headers }: Access, extra: Record<string, string>, use: Use<T>, method: string): Promise<T> {
    const { host, network } = this;
    const { busy, options } = network;
    const lost = (problem: string, unanswered?: boolean) => (): never => {
      throw new FailedAttempt(problem, { unanswered });
    };
    const control = new AbortController();
    let sent = false;
    const request = () => {
      sent = true;
      busy(1);
      options.count('network.requests', 1);
      const answer = fetch(url, {
        method,
        headers: [...headers, ...Object.entries(extra)],
        credentials: this.file.credentials,
        // The HTTP cache would keep a second copy, and lets requests for one URL through one at a time.
        cache: 'no-store',
        signal: control.signal,
      });
      // While the host sends other answers, this one may just be waiting for a connection.
      return this.#timely(answer.catch(lost('there is no connection', true)), () => host.bytes);
    };
    try {
      // A hub's limit does not hold for its CDN.
      const response = await network.host(new URL(url).origin).rateLimit.send(request, this.#optional);
      host.answered = true;
      if (!response.ok && response.status !== 304 && response.status !== 416) throw statusFailure(response);
      host.trouble = undefined;
      const reader = response.body?.getReader();
      return await use(response, async () => {
        const part = reader && (await this.#timely(reader.read().catch(lost('the connection broke')))).value;
        if (!part) return undefined;
        host.bytes += part.length;
        options.count('network.bytes', part.length);
        busy(0);
        this.onBytes?.();
        return part;
      });
    } finally {
      control.abort();
      if (sent) busy(-1);
    }
  }

  async #timely<T>(work: Promise<T>, progress?: () => number): Promise<T> {
    const { clock, stallMs } = this.network;
    const value = await clock.within(stallMs, work, progress);
    if (value === LATE) throw new FailedAttempt(`it stalled, with nothing for ${stallMs} ms`, { stalled: true });
    return value;
  }
}
