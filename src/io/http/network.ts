// What all requests of one loader share: its connections to each host, and what it has learned about the host.
import { Semaphore } from '../../base/concurrency.ts';
import type { IoOptions } from '../types.ts';
import { busyMeter, Clock } from './clock.ts';
import { RateLimit } from './rate-limit.ts';

export interface Host {
  slots: Semaphore;
  rateLimit: RateLimit;
  /** Body bytes so far. */
  bytes: number;
  /** Whether it has ever answered. If not, the cause is more likely a wrong URL or CORS than a bad connection. */
  answered?: boolean;
  /** How the last check of a cached file failed, until the next good answer, so that other files do not each wait. */
  trouble?: 'unreachable' | 'failing';
  /** Whether the target of its redirects is good only for the range that was asked for, as on Hugging Face. */
  signsRanges?: boolean;
  /** Whether a HEAD can confirm a cached file. Settles when the first has been tried. */
  answersHead?: Promise<boolean>;
}

export class Network {
  readonly options: IoOptions;
  readonly clock: Clock;
  /** Milliseconds of silence after which a request counts as stalled. */
  readonly stallMs: number;
  readonly busy: (change: number) => void;
  /** Counts the reads. An earlier one goes first, so the next batch never queues behind read-ahead. */
  reads = 0;
  readonly #hosts = new Map<string, Host>();

  constructor(options: IoOptions) {
    this.options = options;
    this.clock = new Clock(options.signal);
    this.stallMs = Math.min(options.timeout / 4, 60_000);
    this.busy = busyMeter((ms) => options.count('network.ms', ms));
  }

  host(origin: string): Host {
    const host = this.#hosts.get(origin) ?? {
      // Browsers open six connections to a host. HTTP/2 takes more requests at once, and exists only over TLS.
      slots: new Semaphore(origin.startsWith('https:') ? 12 : 6),
      rateLimit: new RateLimit(this.options, this.clock),
      bytes: 0,
    };
    this.#hosts.set(origin, host);
    return host;
  }
}
