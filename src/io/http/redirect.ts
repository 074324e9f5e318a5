// Where a file's URL redirects to. Hubs limit the rate of their redirects, so the target is used for as long as it works.
import { type Access, hasOnlyToken } from './access.ts';
import type { Host } from './network.ts';

export interface Target extends Access {
  /** Whether the request that led here had a `Range`, which may have been signed into the URL. */
  ranged: boolean;
  worked?: boolean;
}

/** New targets that may be turned down in a row before every request starts at the file's own URL. */
const MOST_USELESS = 2;

export class Redirect {
  /** Whether the URL has redirected. */
  seen = false;
  readonly #host: Host;
  #reusable = false;
  #useless = 0;
  #target?: Target;
  #resolving?: Promise<void>;

  constructor(host: Host) {
    this.#host = host;
  }

  /** The target, if there is one to use. `resolve` requests the file's own URL without a range, for all who wait. */
  async target(resolve: () => Promise<void>): Promise<Target | undefined> {
    if (!this.#target && this.#reusable && this.#useless < MOST_USELESS) {
      this.#resolving ??= resolve().finally(() => {
        this.#resolving = undefined;
      });
      await this.#resolving;
    }
    return this.#target;
  }

  /** Notes a good answer to a GET of the file's own URL. */
  note(from: Access, { redirected, url }: Response, ranged: boolean, credentials: boolean): void {
    // The target is asked without headers, so it must have been reached without them.
    const bare = () => !from.headers.length || (hasOnlyToken(from) && new URL(url).origin !== new URL(from.url).origin);
    this.#reusable = redirected && !credentials && bare();
    if (!this.#reusable || this.#useless >= MOST_USELESS || (ranged && this.#host.signsRanges)) return;
    this.#target ??= { url, headers: [], ranged };
  }

  worked(target: Target): void {
    target.worked = true;
    this.#useless = 0;
  }

  /** A target that has worked before has expired. One that never has is good for one request only. */
  turnedDown(target: Target): void {
    if (this.#target !== target) return;
    this.#target = undefined;
    if (target.worked) return;
    if (target.ranged) this.#host.signsRanges = true;
    else this.#useless++;
  }
}
