// The end-to-end tests. See e2e/harness/index.ts for how to write one.
import { defineConfig } from '@playwright/test';
import type { HarnessOptions } from './e2e/harness/index.ts';
import { findBrowser } from './scripts/browsers.mjs';
import { chromiumOptions, firefoxOptions } from './src/tools/testing/launch.ts';

const executablePath = findBrowser('chromium');
const withoutWebGpu = chromiumOptions({ executablePath, webgpu: false });
// Outside Linux, WebGPU is on by default.
withoutWebGpu.args.push('--disable-features=WebGPUService');
const { channel, ...firefox } = firefoxOptions({ executablePath: findBrowser('firefox') });

export default defineConfig<object, HarnessOptions>({
  testDir: 'e2e',
  testMatch: '*.spec.ts',
  globalSetup: './e2e/harness/server.ts',
  // Every test has a pool of workers and often a software GPU of its own.
  workers: 1,
  timeout: 120_000,
  forbidOnly: Boolean(process.env.CI),
  // Some tests wait on a browser's own timing. One that passes only the second time is reported as flaky.
  retries: process.env.CI ? 1 : 0,
  reporter: 'list',
  projects: [
    { name: 'chromium', use: { engine: 'chromium', launchOptions: chromiumOptions({ executablePath }) } },
    {
      name: 'chromium-no-webgpu',
      grep: /@engines|@no-webgpu/,
      use: { engine: 'chromium', launchOptions: withoutWebGpu },
    },
    {
      name: 'firefox',
      grep: /@engines|@firefox/,
      use: { engine: 'firefox', browserName: 'firefox', channel, launchOptions: firefox },
    },
    { name: 'webkit', grep: /@engines|@webkit/, use: { engine: 'webkit' } },
  ],
});
