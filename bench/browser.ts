// Opens the benchmark's page in a new browser with empty storage.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium, firefox, type Page } from '@playwright/test';
import { openWebKit, type Tab } from '../e2e/harness/webkit.ts';
import { findBrowser } from '../scripts/browsers.mjs';
import { chromiumOptions, firefoxOptions, type ShardServer } from '../src/public/testing.ts';

export type Engine = 'chromium' | 'firefox' | 'webkit';

export interface Browser {
  /** Calls a function of the page's `bench`. */
  // biome-ignore lint/suspicious/noExplicitAny: whatever the page answers
  call(name: string, ...args: unknown[]): Promise<any>;
  reload(): Promise<unknown>;
  close(): Promise<void>;
  /** Chromium only. */
  page?: Page;
  /** The memory in MB and the CPU time in ms of all the browser's processes. Chromium on Linux only. */
  usage?(): Promise<{ memory: number; cpu: number }>;
}

function callsOn(tab: Tab): Pick<Browser, 'call' | 'reload'> {
  return {
    async call(name, ...args) {
      const call = `bench.then((all) => all.${name}(...${JSON.stringify(args)}))`;
      // WebKit's driver never hears of a rejection.
      const { value, error } = await tab.evaluate(
        `${call}.then((value) => ({ value }), (e) => ({ error: String(e) }))`,
      );
      if (error) throw new Error(`${name}(${args}): ${error}`);
      return value;
    },
    reload: () => tab.reload(),
  };
}

/** Anonymous and shared memory. Mapped files, which the system may drop, do not count. */
function memoryOf(pid: number): number {
  try {
    const sizes = [...readFileSync(`/proc/${pid}/status`, 'utf8').matchAll(/Rss(?:Anon|Shmem):\s+(\d+)/g)];
    return sizes.reduce((sum, [, kB]) => sum + Number(kB) / 1000, 0);
  } catch {
    return 0;
  }
}

async function instrument(page: Page, server: ShardServer): Promise<Pick<Browser, 'page' | 'usage'>> {
  const [system, own] = [
    await page.context().browser().newBrowserCDPSession(),
    await page.context().newCDPSession(page),
  ];
  const usage = async () => {
    const { processInfo } = await system.send('SystemInfo.getProcessInfo');
    const total = (of: (process: (typeof processInfo)[0]) => number) => processInfo.reduce((sum, p) => sum + of(p), 0);
    return { memory: total(({ id }) => memoryOf(id)), cpu: total(({ cpuTime }) => cpuTime * 1000) };
  };
  await own.send('Performance.enable', { timeDomain: 'threadTicks' });
  await page.exposeFunction('bytesSent', () => server.bytesSent('/data/'));
  await page.exposeFunction('cpuTimes', async () => {
    const { metrics } = await own.send('Performance.getMetrics');
    return { page: metrics.find(({ name }) => name === 'ThreadTime').value * 1000, all: (await usage()).cpu };
  });
  return { page, usage };
}

export async function openBrowser(engine: Engine, url: string, server: ShardServer): Promise<Browser> {
  if (engine === 'webkit') {
    const tab = await openWebKit(findBrowser(engine));
    await tab.goto(url);
    return { ...callsOn(tab), close: tab.close };
  }
  // A profile on the disk: a private one would keep its storage in memory.
  const profile = mkdtempSync(join(tmpdir(), 'shardfeed-profile-'));
  const remove = () => rmSync(profile, { recursive: true, force: true });
  process.once('exit', remove);
  const [type, optionsOf] = engine === 'chromium' ? [chromium, chromiumOptions] : [firefox, firefoxOptions];
  const context = await type.launchPersistentContext(profile, optionsOf({ executablePath: findBrowser(engine) }));
  const page = await context.newPage();
  // Firefox reports each decode that the end of a worker cuts off.
  page.on('pageerror', (error) => error.message === 'Shutdown' || console.error(error));
  page.on('console', (message) => message.text().startsWith('shardfeed') && console.error(message.text()));
  const instruments = engine === 'chromium' ? await instrument(page, server) : {};
  await page.goto(url);
  return {
    ...callsOn(page),
    ...instruments,
    async close() {
      await context.close();
      process.off('exit', remove);
      remove();
    },
  };
}
