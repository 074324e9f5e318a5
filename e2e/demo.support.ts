// The built demo, hosted under a sub-path. With SHARDFEED_SHOTS set to a folder, tests leave screenshots there.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { AxeBuilder } from '@axe-core/playwright';
import type { Page } from '@playwright/test';
import { build } from 'vite';
import { type ShardServer, startShardServer } from '../src/public/testing.ts';
import { MOBILENET } from './finetune.support.ts';
import { test as base, expect as expectSoon } from './harness/index.ts';

export const expect = expectSoon.configure({ timeout: 90_000 });
export const SUB_PATH = 'some/where';
export const MARKUP = '<img src=x onerror=alert(1)>';

export const test = base.extend<{ urlOf(page: string): string }, { server: ShardServer }>({
  server: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const root = mkdtempSync(join(tmpdir(), 'shardfeed-site-'));
      await build({ configFile: 'demo/vite.config.ts', logLevel: 'error', build: { outDir: join(root, SUB_PATH) } });
      const server = await startShardServer({ root, cacheControl: 'max-age=600' });
      await use(server);
      await server.close();
      rmSync(root, { recursive: true, force: true });
    },
    { scope: 'worker', timeout: 120_000 },
  ],
  /** The URL of a page. The test fails if that page throws, warns, runs a name as a script or sends anything away. */
  async urlOf({ server, page, context }, use) {
    const urlOf = (name: string) => `${server.url}/${SUB_PATH}/${name}`;
    const problems: string[] = [];
    server.reset();
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('dialog', () => problems.push('A name was run as a script.'));
    page.on('console', (message) => {
      if (/^shardfeed: /.test(message.text()) && !message.text().includes('set.zip')) problems.push(message.text());
    });
    await page.route(`${MOBILENET}*`, (route) => route.abort());
    context.on('request', (request) => {
      const known = [urlOf(''), MOBILENET, 'blob:', 'data:'].some((start) => request.url().startsWith(start));
      if (!known || request.method() !== 'GET') problems.push(`${request.method()} ${request.url()}`);
    });
    await use(urlOf);
    expect(problems).toEqual([]);
  },
});

export const numberIn = async (page: Page, id: string) => Number((await page.innerText(id)).replace(/[^\d.]/g, ''));
export const upload = (name: string, bytes: Uint8Array | string) => ({
  name,
  mimeType: '',
  buffer: Buffer.from(bytes),
});

/** No accessibility violation and no sideways scrolling: in light, in dark and on a phone. */
export async function checkLooks(page: Page, name: string) {
  for (const [look, colorScheme, width] of [
    ['light', 'light', 1200],
    ['dark', 'dark', 1200],
    ['phone', 'light', 340],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
    const shots = process.env.SHARDFEED_SHOTS;
    if (shots) await page.screenshot({ path: join(shots, `${name}-${look}.png`), fullPage: true });
    const axe = new AxeBuilder({ page }).setLegacyMode();
    const { violations } = await (look === 'dark' ? axe.withRules('color-contrast') : axe).analyze();
    expect(violations.map(({ id, nodes }) => `${look}: ${id}: ${nodes[0].html}`)).toEqual([]);
  }
}
