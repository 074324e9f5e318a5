// `npm run bench`: every workload beside its peers, interleaved and repeated.
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { type Browser, type Engine, openBrowser } from './browser.ts';
import { nativePeers } from './native.ts';
import { compareOrders } from './order.ts';
import { WORKLOADS } from './page/workloads.ts';
import { profiled } from './profile.ts';
import { chart, figure, median, publish, type Result, resultTables, spread, table } from './report.ts';
import { DATA, serveSite } from './site.ts';

const USAGE = `npm run bench -- [PHOTOS] [options]
  PHOTOS        a folder of JPEG photos. Default: the ImageNet photos and the flowers under SHARDFEED_CORPUS
  --only PARTS  some of ${Object.keys(WORKLOADS)},behaviour,firefox,webkit,order
  --rounds N    default 3
  --quick       one round of shardfeed alone
  --engine NAME runs the chosen workloads in firefox or webkit
  --source DIR  measures the library of another checkout
  --profile AT  prints where the threads spend their time, in the first or in later epochs
  --write       puts the results into docs/benchmarks.md
  --serve       serves the page, to open in a browser of your own`;
const LINK = { bitsPerSecond: 50e6, latency: 40 };
const IN_OTHER_ENGINES = { firefox: ['photos', 'small'], webkit: ['photos'] };
const SECTIONS = ['behaviour', 'firefox', 'webkit', 'order'];

const [text, flag] = [{ type: 'string' }, { type: 'boolean' }] as const;
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: text,
    rounds: text,
    engine: text,
    source: text,
    quick: flag,
    profile: text,
    write: flag,
    serve: flag,
  },
});
const only = options.only?.split(',');
if (positionals.length > 1 || only?.some((part) => !(part in WORKLOADS) && !SECTIONS.includes(part))) {
  console.error(USAGE);
  process.exit(2);
}
const rounds = Number(options.rounds ?? (options.quick ? 1 : 3));
// The order of samples does not depend on the machine, so it is measured only when asked for.
const wanted = (part: string) => only?.includes(part) ?? part !== 'order';
const { facts, server, url } = await serveSite(positionals[0], options.source);
const native = nativePeers(DATA);

async function inBrowser<T>(engine: Engine, work: (browser: Browser) => Promise<T>): Promise<T> {
  const browser = await openBrowser(engine, url, server);
  return work(browser).finally(() => {
    server.reset();
    return browser.close();
  });
}

/** The most memory that the browser takes during `work`. */
async function peakDuring({ usage }: Browser, work: Promise<unknown>): Promise<number | undefined> {
  let [peak, running] = [0, true];
  const ended = work.finally(() => (running = false));
  ended.catch(() => {});
  for (; running && usage; await sleep(250)) peak = Math.max(peak, (await usage()).memory);
  await ended;
  return peak || undefined;
}

/** A first visit fills the cache. After a reload come the first epoch, and the later ones in turn with the peers. */
async function race(browser: Browser, key: string, withPeers: boolean): Promise<Result> {
  const { title, peer, seconds = 2, large } = WORKLOADS[key];
  const result: Result = {
    title,
    firstBatchMs: [],
    firstBatchCpu: [],
    firstEpoch: [],
    later: [],
    cpu: [],
    pageMs: [],
    others: {},
  };
  const byWorkers = new Map(
    (peer?.name === 'PyTorch' ? [0, 2, availableParallelism()] : [0]).map((workers) => [workers, [] as number[]]),
  );
  result.firstVisit = (await browser.call('begin', key)).rate;
  const afterReloads = async () => {
    for (let round = 0; round < (large || !browser.page ? 1 : key === 'quickstart' ? 5 : rounds); round++) {
      await browser.call('end');
      await browser.reload();
      const begin = () => browser.call('begin', key);
      const { firstBatchMs, firstBatchCpu, rate } = await (options.profile === 'first'
        ? profiled(browser.page, begin)
        : begin());
      result.firstBatchCpu.push(firstBatchCpu);
      result.firstBatchMs.push(firstBatchMs);
      result.firstEpoch.push(rate);
    }
    for (let round = 0; round < rounds; round++) {
      const later = () => browser.call('later', key);
      const { rate, cpu, pageMs } = await (options.profile === 'later' ? profiled(browser.page, later) : later());
      result.later.push(rate);
      result.cpu.push(cpu);
      result.pageMs.push(pageMs);
      if (!withPeers || !peer) continue;
      for (const [workers, rates] of byWorkers) rates.push(await native.call('rate', peer.work, workers, seconds));
      // A worker count that is far behind gets no further round.
      const best = Math.max(...[...byWorkers.values()].map(median));
      for (const [workers, rates] of byWorkers) if (median(rates) < 0.75 * best) byWorkers.delete(workers);
    }
  };
  result.peak = await peakDuring(browser, afterReloads());
  await browser.call('end');
  if (withPeers && peer) {
    const [workers, rates] = [...byWorkers].sort((a, b) => median(b[1]) - median(a[1]))[0];
    result.peer = { name: peer.name === 'PyTorch' ? `${peer.name}, ${workers} workers` : peer.name, rates };
  }
  for (const name of withPeers ? await browser.call('others', key) : [])
    result.others[name] = (await browser.call('other', key, name)).rate;
  return result;
}

async function races(engine: Engine, keys: string[], withPeers: boolean): Promise<[string, Result[]]> {
  const results: Result[] = [];
  let about = '';
  for (const key of keys) {
    const result = await inBrowser(engine, async (browser) => {
      about = await browser.call('about');
      return race(browser, key, withPeers);
    }).catch((error) => console.error(`${key} failed.`, error));
    if (!result) {
      process.exitCode = 1;
      continue;
    }
    const { later, cpu, peer, firstEpoch, firstBatchMs, peak } = result;
    const against = peer ? `, ${figure(median(later) / median(peer.rates))} × ${peer.name}` : '';
    console.error(
      `${key}: ${figure(median(later))}/s${against}, ${figure(median(cpu))} µs of CPU each; after a reload ` +
        `${figure(median(firstEpoch))}/s, first batch ${figure(median(firstBatchMs))} ms (${figure(median(result.firstBatchCpu))} of CPU); peak ${figure(peak)} MB`,
    );
    results.push(result);
  }
  const peers = withPeers ? ` ${await native.call('versions')}.` : '';
  return [
    `${about}, on ${availableParallelism()} cores.${peers} ${rounds > 1 ? `Medians of ${rounds} rounds` : 'One round'}.`,
    results,
  ];
}

async function behaviour({ call }: Browser): Promise<string> {
  const rows: [string, number][] = [];
  for (const [name, words] of Object.entries({ small: 'small samples', photos: 'photos' })) {
    rows.push([
      `Time spent waiting when a step takes twice a batch's making, ${words}, %`,
      100 * (await call('pacing', name)),
    ]);
    rows.push([`Tasks over 50 ms on the page, ${words}`, await call('longTasks', name)]);
  }
  rows.push(['The second epoch behind `.cache()`, times as fast as the first', await call('cacheGain')]);
  server.reset();
  server.configure({ link: LINK });
  const { first, bytesPerSecond } = await call('cold', 12_000);
  rows.push(['Cold, at 50 Mbit/s and 40 ms: use of the link, %', (800 * bytesPerSecond) / LINK.bitsPerSecond]);
  rows.push(['Cold: share of 200 MB sent before the first shuffled batch of 32, %', (100 * first) / facts.bytes.large]);
  return table(
    ['Behaviour', 'Value'],
    rows.map(([name, value]) => [name, figure(value)]),
  );
}

async function orders(): Promise<string> {
  const mean = (all: number[]) => all.reduce((sum, value) => sum + value) / all.length;
  const rows = Object.entries(await compareOrders()).map(([name, all]) => [name, figure(mean(all)), spread(all)]);
  return table(['Order of shards that are sorted by class', 'Mean test accuracy, %', 'Range'], rows);
}

/** A section of the docs is written at once, and only if all of it was measured. */
function report(section: string, text: string, whole = true): void {
  console.log(`\n${text}\n`);
  if (options.write && whole) publish(section, text);
}

if (options.serve) {
  console.log(`Open ${url}`);
} else {
  const keys = Object.keys(WORKLOADS).filter(wanted);
  if (keys.length > 0) {
    const engine = (options.engine ?? 'chromium') as Engine;
    const [about, results] = await races(engine, keys, !options.quick && engine === 'chromium');
    const whole = keys.length === Object.keys(WORKLOADS).length && !options.quick && engine === 'chromium';
    if (!options.quick) report('chromium', `${about}\n\n${resultTables(results)}`, whole);
    if (options.write && whole) writeFileSync(new URL('../docs/benchmarks.svg', import.meta.url), chart(results));
  }
  if (wanted('behaviour')) report('behaviour', await inBrowser('chromium', behaviour));
  for (const [engine, keys] of Object.entries(IN_OTHER_ENGINES)) {
    if (!wanted(engine)) continue;
    const [about, results] = await races(engine as Engine, keys, false);
    const rates = results.map(({ title, later }) => [title, figure(median(later))]);
    report(engine, `${about}\n\n${table(['Later epochs', 'samples/s'], rates)}`);
  }
  if (wanted('order')) report('order', await orders());
  native.close();
  await server.close();
}
