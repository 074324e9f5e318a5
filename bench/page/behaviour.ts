// Measurements that are not a rate: waiting, a cold start, and the second epoch behind `.cache()`.
import { clearCache } from 'shardfeed';
import { loaderOf } from './loaders.ts';
import { gpuDone } from './measure.ts';

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

async function timeEpoch(loader): Promise<{ ms: number; batches: number }> {
  const started = performance.now();
  let batches = 0;
  for await (const _ of loader) batches++;
  await gpuDone();
  return { ms: performance.now() - started, batches };
}

/** A step takes twice as long as making a batch. It waits, as one on a GPU does; a short one can only spin. */
export async function pacing(name: string) {
  const loader = loaderOf(name);
  await timeEpoch(loader);
  const { ms, batches } = await timeEpoch(loader);
  const stepMs = (2 * ms) / batches;
  const step = stepMs > 10 ? () => sleep(stepMs) : () => spin(stepMs);
  for await (const _ of loader) await step();
  const [before, started] = [loader.stats().waitMs, performance.now()];
  for (let epoch = 0; epoch < 3; epoch++) for await (const _ of loader) await step();
  const waiting = (loader.stats().waitMs - before) / (performance.now() - started);
  await loader.close();
  return waiting;
}

function spin(ms: number): void {
  for (const end = performance.now() + ms; performance.now() < end; );
}

/** The tasks over 50 ms in the whole life of a loader whose loop yields after each batch. */
export async function longTasks(name: string) {
  const tasks: PerformanceEntry[] = [];
  await sleep(100);
  const observer = new PerformanceObserver((list) => tasks.push(...list.getEntries()));
  observer.observe({ type: 'longtask' });
  const loader = loaderOf(name);
  for (let epoch = 0; epoch < 2; epoch++) for await (const _ of loader) await scheduler.yield();
  await loader.close();
  await sleep(100);
  observer.disconnect();
  return tasks.length;
}

/** The time from the first batch of an epoch to its last, so that starting the workers does not count. */
export async function cacheGain() {
  const loader = loaderOf('cached');
  const spans: number[] = [];
  for (let epoch = 0; epoch < 2; epoch++) {
    let first: number | undefined;
    for await (const _ of loader) first ??= performance.now();
    await gpuDone();
    spans.push(performance.now() - first);
  }
  await loader.close();
  return spans[0] / spans[1];
}

/** The runner slows the link, and counts what the server has sent. */
export async function cold(ms: number) {
  const cache = { name: 'cold' };
  await clearCache(cache);
  const loader = loaderOf('cold', { cache });
  let first: number | undefined;
  const started = performance.now();
  for await (const _ of loader) {
    first ??= await globalThis.bytesSent();
    if (performance.now() - started > ms) break;
  }
  const bytesPerSecond = ((await globalThis.bytesSent()) * 1000) / (performance.now() - started);
  await loader.close();
  return { first, bytesPerSecond };
}
