// The pool workers that the loaders of a page share, unless they are told how many to start. Each keeps one. The
// others go to the loaders whose loops are waiting, so that training and validation do not both start a full pool.
import { settledWithin } from '../engine/transport/remote.ts';

/** A loader whose loop has not waited for this long can spare workers. */
const IDLE_MS = 1000;
/** Starting a worker costs about this much, so a shorter wait moves none. */
const LEAST_WAIT_MS = 400;

export interface ResizablePool {
  readonly size: number;
  grow(): void;
  /** Ends one worker, once it has finished its tasks. Does nothing if all of them hold state. */
  shrink(): Promise<void>;
}

export class WorkerBudget {
  /** Each pool, with the times at which its loop began to wait and was last seen waiting. */
  readonly #pools = new Map<ResizablePool, { since: number; last: number }>();
  #moving = false;

  /** How many more workers there may be, if a loader on its own has `usual`. */
  #free(usual: number): number {
    return [...this.#pools.keys()].reduce((left, { size }) => left - (size - 1), usual - 1);
  }

  /** The size that a new pool may start with. */
  share(usual: number): number {
    return 1 + Math.max(0, this.#free(usual));
  }

  join(pool: ResizablePool): void {
    this.#pools.set(pool, { since: -Infinity, last: -Infinity });
  }

  leave(pool: ResizablePool): void {
    this.#pools.delete(pool);
  }

  /** Says that the loop of `pool` is waiting. If it has been for a while, it gets the workers that others can spare. */
  async waiting(pool: ResizablePool, usual: number, now = performance.now()): Promise<void> {
    const wait = this.#pools.get(pool);
    if (!wait) return;
    if (now - wait.last > IDLE_MS) wait.since = now;
    wait.last = now;
    if (this.#moving || pool.size >= usual || now - wait.since < LEAST_WAIT_MS) return;
    const pools = [...this.#pools];
    const isIdle = ({ last }: { last: number }): boolean => now - last > IDLE_MS;
    const fair = 1 + Math.ceil((usual - 1) / pools.filter(([, times]) => !isIdle(times)).length);
    this.#moving = true;
    for (const [other, times] of pools.sort((a, b) => a[1].last - b[1].last)) {
      const spare = other === pool ? 0 : other.size - (isIdle(times) ? 1 : fair);
      const count = Math.min(spare, fair - pool.size - this.#free(usual));
      // A pool that is stuck or closed must not hold up the others.
      await settledWithin(Promise.all(Array.from({ length: count }, () => other.shrink())), IDLE_MS);
    }
    this.#moving = false;
    while (this.#pools.has(pool) && pool.size < fair && this.#free(usual) > 0) pool.grow();
  }
}
