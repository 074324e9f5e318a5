// A slow link that all of a server's answers share.

/** The speed of a server's link. */
export interface LinkOptions {
  /** Bandwidth in bits a second. Default: unlimited. */
  bitsPerSecond?: number;
  /** Milliseconds before each answer begins. Default 0. */
  latency?: number;
}

/** Timers fire late. The link may make up this many milliseconds, or it would be slower than asked. */
const SLACK = 4;

export function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

/** Returns a function that settles when `bytes` have had their turn on the link. */
export function sharedLink(): (bytes: number, bitsPerSecond: number) => Promise<void> {
  let free = 0;
  return async (bytes, bitsPerSecond) => {
    const now = performance.now();
    free = Math.max(free, now - SLACK) + (bytes * 8000) / bitsPerSecond;
    if (free > now + 1) await sleep(free - now);
  };
}
