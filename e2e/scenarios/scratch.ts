// One loader whose data does not fit in memory, stepped through by the test.
import { clearCache, createLoader } from 'shardfeed';

let loader: ReturnType<typeof createLoader>;
let batches: AsyncGenerator;

export function open({ refused = false, ...options } = {}) {
  const start = () => new Worker(new URL('./scratch.data.ts', import.meta.url), { type: 'module' });
  loader = createLoader(start, { args: { refused }, workers: 0, log: 'silent', ...options });
  batches = (async function* () {
    for (;;) yield* loader;
  })();
}

/** The rows of the next `count` batches, whose bytes are checked. An epoch has 24. */
export async function take(count: number) {
  const ids = [];
  for (let i = 0; i < count; i++) {
    const { id, x } = (await batches.next()).value;
    for (let at = 0; at < x.data.length; at += 1023) {
      if (x.data[at] !== id.data[Math.floor(at / x.shape[1])] % 251) throw new Error(`Wrong bytes in rows ${id.data}.`);
    }
    ids.push(...id.data);
  }
  return ids;
}

export function stats() {
  const { scratch, warnings } = loader.stats();
  return { used: scratch.bytes > 0, warnings };
}

export async function countFiles() {
  const root = await navigator.storage?.getDirectory();
  const folder = await root?.getDirectoryHandle('shardfeed-scratch').catch(() => undefined);
  return folder ? (await Array.fromAsync(folder.keys())).length : 0;
}

export const close = () => loader.close();
export const clear = () => clearCache();
