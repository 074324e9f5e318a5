// Launch options for Playwright that turn WebGPU on, also on a machine without a GPU.
import { checkChoice, checkOptions } from '../../base/check.ts';
import { builtin } from './builtin.ts';

/** Which browser to launch, and how. */
export interface BrowserOptions {
  /** False leaves WebGPU as the browser ships it, which on Linux means no adapter. Default true. */
  webgpu?: boolean;
  /** Default: `CHROMIUM_PATH` or `FIREFOX_PATH`, else the browser on `PATH`, else Playwright's own download. */
  executablePath?: string;
}

/** For `chromium.launch()`, or `use.launchOptions` in a Playwright configuration. */
export function chromiumOptions(options: BrowserOptions = {}): { executablePath?: string; args: string[] } {
  const { webgpu, executablePath } = settle('chromium', options, ['chromium', 'chromium-browser', 'google-chrome']);
  const quiet = ['--disable-quic', '--no-first-run', '--disable-background-networking', '--disable-component-update'];
  return { executablePath, args: [...(webgpu ? ['--enable-unsafe-webgpu'] : []), ...quiet, '--disable-sync'] };
}

/** For `firefox.launch()`, or `use.launchOptions` in a Playwright configuration. */
export function firefoxOptions(options: BrowserOptions = {}): {
  executablePath?: string;
  channel?: string;
  firefoxUserPrefs: Record<string, boolean>;
} {
  const { webgpu, executablePath } = settle('firefox', options, ['firefox-esr', 'firefox']);
  return {
    executablePath,
    // A stock Firefox lacks Playwright's patches, so it is driven over WebDriver BiDi.
    channel: executablePath && 'moz-firefox',
    firefoxUserPrefs: webgpu ? { 'dom.webgpu.enabled': true, 'gfx.webgpu.ignore-blocklist': true } : {},
  };
}

function settle(browser: string, options: BrowserOptions, commands: string[]): BrowserOptions {
  checkOptions(`${browser}Options`, options, ['webgpu', 'executablePath']);
  const { delimiter, join } = builtin('node:path');
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const candidates = commands.flatMap((command) => folders.map((folder) => join(folder, command)));
  return {
    webgpu: checkChoice('webgpu', options.webgpu ?? true, [true, false]),
    executablePath:
      options.executablePath ||
      process.env[`${browser.toUpperCase()}_PATH`] ||
      candidates.find((path) => builtin('node:fs').existsSync(path)),
  };
}
