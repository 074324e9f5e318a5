// What a function in the pool is told about its sample.
import type { OpContext } from '../../base/op.ts';
import { draw } from '../../base/random/draws.ts';
import { derive } from '../../base/random/hash.ts';
import type { CallRun, Task } from '../plan/run.ts';

/** What the contexts of one call share. */
export interface CallSettings {
  call: CallRun<Task>;
  allocate: OpContext['allocate'];
  narrow: boolean;
  /** Notes that a function has read from its context, and so may give another value next time. */
  varies(): void;
  warn(message: string): void;
}

export class CallContext implements OpContext {
  readonly allocate: OpContext['allocate'];
  readonly narrow: boolean;
  readonly #settings: CallSettings;
  readonly #item: number;
  #key = 0;
  #drawn = 0;

  constructor(settings: CallSettings, item: number) {
    this.#settings = settings;
    this.#item = item;
    this.allocate = settings.allocate;
    this.narrow = settings.narrow;
  }

  // A field, so that it can be passed on without its object.
  readonly random = (): number => {
    if (this.#drawn === 0) {
      const { key, positions, salts } = this.#read();
      this.#key = derive(derive(key, positions[this.#item]), salts?.[this.#item] ?? 0);
    }
    return draw(this.#key, this.#drawn++);
  };

  get index(): number {
    const { indices, positions } = this.#read();
    return (indices ?? positions)[this.#item];
  }

  get epoch(): number {
    return this.#read().epoch;
  }

  get partial(): boolean {
    return this.#settings.call.partial ?? false;
  }

  get warn(): OpContext['warn'] {
    return this.#settings.warn;
  }

  #read(): CallRun<Task> {
    this.#settings.varies();
    return this.#settings.call;
  }
}
