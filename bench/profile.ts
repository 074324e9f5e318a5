// Where each thread of the page spends its time, from Chromium's sampling profiler.
import type { Page } from '@playwright/test';

const SHOWN = 22;

/** Runs `work`, and prints the functions with the most time of their own. */
export async function profiled<T>(page: Page, work: () => Promise<T>): Promise<T> {
  const browser = page.context().browser();
  await browser.startTracing(page, { categories: ['disabled-by-default-v8.cpu_profiler'] });
  const result = await work();
  const threads = new Map<string, { names: Map<number, string>; times: Map<string, number> }>();
  for (const { name, pid, id, args } of JSON.parse(String(await browser.stopTracing())).traceEvents) {
    if (name !== 'ProfileChunk') continue;
    const thread = threads.get(`${pid} ${id}`) ?? { names: new Map(), times: new Map() };
    threads.set(`${pid} ${id}`, thread);
    const { nodes = [], samples = [] } = args.data.cpuProfile ?? {};
    for (const { id, parent, callFrame } of nodes)
      thread.names.set(id, callFrame.functionName || `in ${thread.names.get(parent)}`);
    for (const [at, node] of samples.entries()) {
      const own = thread.names.get(node);
      thread.times.set(own, (thread.times.get(own) ?? 0) + args.data.timeDeltas[at] / 1000);
    }
  }
  for (const { times } of threads.values()) {
    const most = [...times].sort((a, b) => b[1] - a[1]).slice(0, SHOWN);
    if (most.length > 3)
      console.log(`\nA thread, ms: ${most.map(([name, ms]) => `${name} ${Math.round(ms)}`).join(', ')}`);
  }
  return result;
}
