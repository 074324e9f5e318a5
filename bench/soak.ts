// `npm run soak -- [PHOTOS] [--write]`: the browser's memory over long runs. It reads /proc, and so needs Linux.
import { parseArgs } from 'node:util';
import { openBrowser } from './browser.ts';
import { figure, publish, table } from './report.ts';
import { serveSite } from './site.ts';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { write: { type: 'boolean' } } });
const { server, url } = await serveSite(positionals[0]);
const { page, call, usage, close } = await openBrowser('chromium', url, server);
const session = await page.context().newCDPSession(page);
const rows: string[][] = [];

async function note(name: string): Promise<void> {
  await session.send('HeapProfiler.collectGarbage');
  await page.waitForTimeout(3000);
  const { tensors, buffers } = await call('counts');
  rows.push([name, figure((await usage()).memory), `${page.workers().length}`, `${buffers}`, `${tensors}`]);
}

await call('watchBuffers');
for (const [count, total] of [
  [20_000, '20,000'],
  [80_000, '100,000'],
  [100_000, '200,000'],
]) {
  await call('takeBatches', count);
  await note(`${total} batches from one loader`);
}
await call('closeLoader');
for (const [count, total] of [
  [10, 10],
  [40, 50],
  [50, 100],
]) {
  await call('openAndClose', count);
  await note(`${total} loaders opened and closed`);
}
await close();
await server.close();

const text = table(['After', 'Memory, MB', 'Workers', 'GPU buffers', 'Tensors'], rows);
console.log(text);
if (values.write) publish('soak', text);
