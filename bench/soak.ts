// `npm run soak`: how memory grows over long runs, beside a control that does the same without shardfeed. It reads
// /proc, and so needs Linux.
import { parseArgs } from 'node:util';
import { openBrowser } from './browser.ts';
import { heapOf } from './heap.ts';
import { figure, publish, table } from './report.ts';
import { serveSite } from './site.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    batches: { type: 'string', default: '100000' },
    loaders: { type: 'string', default: '60' },
    write: { type: 'boolean' },
  },
});
const { server, url } = await serveSite(positionals[0]);

/** Calls `name` in a new browser to warm it up, and then again. Gives what the second call has left, for each of `count`. */
async function growth(title: string, name: string, count: number): Promise<string[]> {
  const { page, call, usage, close } = await openBrowser('chromium', url, server);
  const after = async (times: number) => {
    await call(name, times);
    // Workers that were ended take a moment to go.
    await page.waitForTimeout(2500);
    const heap = await heapOf(page);
    await page.waitForTimeout(500);
    return { heap, memory: (await usage()).memory * 1000, ...(await call('counts')) };
  };
  await call('watchBuffers');
  const [before, later] = [await after(Math.ceil(count / 3)), await after(count)];
  await close();
  const grown = [...later.heap.byName].map(
    ([kind, size]) => [kind, size - (before.heap.byName.get(kind) ?? 0)] as const,
  );
  const most = grown.sort((a, b) => b[1] - a[1]).slice(0, 6);
  console.error(`${title}, most growth in kB: ${most.map(([kind, size]) => `${kind} ${figure(size)}`).join(', ')}`);
  const each = [later.memory - before.memory, later.heap.total - before.heap.total].map((kB) => figure(kB / count));
  return [title, figure(count), ...each, `${later.buffers - before.buffers}`, `${later.tensors - before.tensors}`];
}

const RUNS = [
  ['A batch', 'takeBatches', values.batches],
  ['Control: a batch from bare workers', 'takeBareBatches', values.batches],
  ['A loader opened and closed', 'openAndClose', values.loaders],
  ['Control: its workers started and ended', 'startAndEnd', values.loaders],
];
const rows: string[][] = [];
for (const [title, name, count] of RUNS) if (Number(count) > 0) rows.push(await growth(title, name, Number(count)));
await server.close();

const text = table(['Growth for each', 'Count', 'All processes, kB', 'Heaps, kB', 'GPU buffers', 'Tensors'], rows);
console.log(text);
if (values.write) publish('soak', text);
