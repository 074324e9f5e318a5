// What all requests of one loader share: its connections to each host, its patience and its books.

import { Slots } from '../slots.ts';
import type { IoOptions } from '../types.ts';
import { busyMeter, Clock } from './clock.ts';

export interface Host {
  slots: Slots;
  /** Body bytes so far. */
  bytes: number;
  /** Whether it has ever answered. If not, the cause is more likely a wrong URL or CORS than a bad connection. */
  answered?: boolean;
  /** Set when a check of a cached file has failed, until the next answer, so that other files do not each wait. */
  unreachable?: boolean;
  /** The time before which `Retry-After` allows no request. */
  notBefore: number;
}

export class Network {
  readonly options: IoOptions;
  readonly clock: Clock;
  /** Milliseconds of silence after which a request counts as stalled. */
  readonly patience: number;
  readonly busy: (change: number) => void;
  /** Reads take these in the order in which they are asked for. */
  tickets = 0;
  readonly #hosts = new Map<string, Host>();

  constructor(options: IoOptions) {
    this.options = options;
    this.clock = new Clock(options.signal);
    this.patience = Math.min(options.timeout / 4, 60_000);
    this.busy = busyMeter((ms) => options.count('network.ms', ms));
  }

  host(origin: string): Host {
    // Browsers open six connections to a host. HTTP/2 takes more requests at once, and exists only over TLS.
    const slots = origin.startsWith('https:') ? 12 : 6;
    const host = this.#hosts.get(origin) ?? { slots: new Slots(slots), bytes: 0, notBefore: 0 };
    this.#hosts.set(origin, host);
    return host;
  }
}
