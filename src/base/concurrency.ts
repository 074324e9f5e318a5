// Limits on how much asynchronous work runs at once. Written here because p-limit and its like make a promise for
// each item, which costs more than a synchronous operation on a small sample, and have no priorities.

/**
 * Calls `work` for each index below `count`, in order, with at most `width` of its promises open. Work that gives no
 * promise costs no turn of the event loop. After a failure nothing new starts.
 */
export async function forEachLimited(count: number, width: number, work: (index: number) => unknown): Promise<void> {
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      while (next < count) {
        const result = work(next++);
        if (result instanceof Promise) await result;
      }
    } finally {
      next = count;
    }
  };
  await Promise.all(Array.from({ length: Math.min(width, count) }, lane));
}

/** `items.map(work)`, at most `width` at a time. The default takes neither all sockets nor all file descriptors. */
export async function mapLimited<In, Out>(
  items: readonly In[],
  work: (item: In, index: number) => Promise<Out>,
  width = 16,
): Promise<Out[]> {
  const results = new Array<Out>(items.length);
  await forEachLimited(items.length, width, async (index) => {
    results[index] = await work(items[index], index);
  });
  return results;
}

/** The limit for tasks that arrive one by one. */
export class Semaphore {
  #free: number;
  readonly #queue: { priority: number; start(): void }[] = [];

  constructor(count: number) {
    this.#free = count;
  }

  /** Whether a task is waiting for its turn. */
  get contended(): boolean {
    return this.#queue.length > 0;
  }

  /** The lowest `priority` goes first, and equal ones in the order of their arrival. */
  async run<T>(task: () => Promise<T>, priority = 0): Promise<T> {
    await new Promise<void>((start) => {
      if (this.#free-- > 0) return start();
      const before = this.#queue.findLastIndex((other) => other.priority <= priority);
      this.#queue.splice(before + 1, 0, { priority, start });
    });
    try {
      return await task();
    } finally {
      this.#free++;
      this.#queue.shift()?.start();
    }
  }
}
