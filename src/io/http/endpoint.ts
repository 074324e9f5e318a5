// The requests for one file: its URL and secrets, stall detection, and bounded retries.
import { ShardfeedError } from '../../base/errors.ts';
import type { RemoteFile } from '../types.ts';
import { LATE } from './clock.ts';
import { giveUp, isPassing, isRefusal, Setback, statusSetback } from './failed-attempt.ts';
import { resolveUrl } from './keys.ts';
import type { Host, Network } from './network.ts';

/** The next part of a body, or `undefined` at its end. */
export type Next = () => Promise<Uint8Array | undefined>;

interface Access {
  url: string;
  headers: [string, string][];
  /** Whether this is the URL that the user gave, and not where it led. */
  first?: boolean;
}

export class Endpoint {
  readonly name: string;
  readonly network: Network;
  readonly host: Host;
  /** Called whenever bytes arrive. */
  onBytes?: () => void;
  /** Whether a request header beyond `Range` would cost a preflight. */
  readonly foreign: boolean;
  readonly #file: RemoteFile;
  #access?: Promise<Access>;

  constructor(name: string, file: RemoteFile, network: Network) {
    const { base } = network.options;
    // Where a function will point is not known yet. Such files share their connections.
    const origin = typeof file.url === 'string' ? new URL(file.url).origin : '';
    this.name = name;
    this.network = network;
    this.host = network.host(origin);
    this.foreign = /^(https?|blob):/.test(base) && origin !== new URL(base).origin;
    this.#file = file;
  }

  /**
   * Repeats `attempt` while it throws a `Setback`, and gives up before the loader's watchdog would, with a better
   * message. A change of `progress` starts the count again. `brief` is for a request that can be done without.
   */
  async retry<T>(attempt: () => Promise<T>, progress?: () => number, brief = false): Promise<T> {
    const { clock, patience, options } = this.network;
    const renewable = typeof this.#file.url === 'function' || typeof this.#file.headers === 'function';
    // `spent` adds up waits and not the clock's time, which jumps when a laptop sleeps.
    for (let failures = 0, refusals = 0, spent = 0; ; ) {
      const before = progress?.();
      try {
        return await attempt();
      } catch (setback) {
        if (!(setback instanceof Setback)) throw setback;
        const { status, stalled, unanswered, retryAfter = 0 } = setback;
        const advanced = progress?.() !== before;
        if (advanced) failures = spent = 0;
        const backoff = Math.min(100, patience / 50) * Math.min(2 ** failures++, 50) * (0.5 + Math.random() / 2);
        const wait = Math.max(retryAfter, advanced ? 0 : backoff);
        const silence = stalled ? patience : 0;
        spent += wait + silence;
        const stranger = !this.host.answered;
        const hopeless = status && !isPassing(status) && !(renewable && isRefusal(status) && ++refusals < 3);
        // A connection that once worked gets longest: Wi-Fi comes back.
        const most = brief ? (stalled ? 1 : 5) : !unanswered ? 8 : stranger ? 5 : 16;
        if (hopeless || failures >= most || spent + silence > 0.9 * options.timeout) {
          throw giveUp(this.name, setback, failures, stranger && this.foreign);
        }
        options.count('network.retries', 1);
        if (retryAfter) this.host.notBefore = performance.now() + retryAfter;
        await clock.within(wait);
      }
    }
  }

  /** One request. `use` sees a success, a 304 or a 416; the request ends when it returns. */
  async get<T>(
    extra: Record<string, string>,
    use: (response: Response, next: Next) => Promise<T>,
    method = 'GET',
  ): Promise<T> {
    const { host, network } = this;
    const { clock, patience, busy, options } = network;
    const pause = host.notBefore - performance.now();
    if (pause > 0) await clock.within(pause);
    clock.check();
    const timely = async <V>(work: Promise<V>, progress?: () => number): Promise<V> => {
      const value = await clock.within(patience, work, progress);
      if (value === LATE) throw new Setback(`it stalled, with nothing for ${patience} ms`, { stalled: true });
      return value;
    };
    const lost = (problem: string, unanswered?: boolean) => (): never => {
      throw new Setback(problem, { unanswered });
    };
    const control = new AbortController();
    this.#access ??= this.#ask();
    const asked = this.#access;
    let answered = false;
    busy(1);
    try {
      const access = await timely(asked);
      options.count('network.requests', 1);
      const request = fetch(access.url, {
        method,
        headers: [...access.headers, ...Object.entries(extra)],
        credentials: this.#file.credentials,
        // The HTTP cache would keep a second copy, and lets requests for one URL through one at a time.
        cache: 'no-store',
        signal: control.signal,
      });
      // While the host sends other answers, this one may just be waiting for a connection.
      const response = await timely(request.catch(lost('there is no connection', true)), () => host.bytes);
      host.answered = true;
      host.unreachable = false;
      if (!response.ok && response.status !== 304 && response.status !== 416) throw statusSetback(response);
      answered = true;
      // Hubs limit the rate of their redirects. Secrets are for the first URL only, so they always start there.
      if (response.redirected && !access.headers.length && !this.#file.credentials) {
        this.#access = Promise.resolve({ url: response.url, headers: [] });
      }
      const reader = response.body?.getReader();
      return await use(response, async () => {
        const part = reader && (await timely(reader.read().catch(lost('the connection broke')))).value;
        if (!part) return undefined;
        host.bytes += part.length;
        options.count('network.bytes', part.length);
        busy(0);
        this.onBytes?.();
        return part;
      });
    } catch (error) {
      // Whatever the failure, a signature may have expired: hosts often refuse one without CORS headers.
      if (!answered && this.#access === asked) this.#access = undefined;
      // Only the first URL's refusal is final. Where a redirect led expires too.
      if ((error as Setback).status && !(await asked).first) throw new Setback((error as Setback).problem);
      throw error;
    } finally {
      control.abort();
      busy(-1);
    }
  }

  async #ask(): Promise<Access> {
    const call = async <T>(option: T | (() => T | Promise<T>)): Promise<T> => {
      try {
        return typeof option === 'function' ? await (option as () => T)() : option;
      } catch (cause) {
        throw new Setback('its url or headers function threw', { cause });
      }
    };
    const url = resolveUrl(await call(this.#file.url), this.network.options.base, this.name);
    const given = await call(this.#file.headers);
    try {
      const headers = new Headers(given);
      // `fetch` refuses a URL with a password in it.
      if (url.username) headers.set('authorization', `Basic ${btoa(unescape(`${url.username}:${url.password}`))}`);
      url.username = url.password = '';
      return { url: url.href, headers: [...headers], first: true };
    } catch {
      const message = `The headers for ${this.name} are not valid. Give names and values as strings of one line.`;
      throw new ShardfeedError('option', message, { file: this.name });
    }
  }
}
