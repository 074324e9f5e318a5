// A new application outside the repository, with the packed library installed by npm and the examples copied in.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { gzipSync } from 'node:zlib';
import { ROOT } from '../../scripts/project.mjs';
import { test as base, expect } from '../harness/index.ts';

/** What the examples need beside the library. Links to the repository's copies save installing 400 MB. */
const LINKED = ['@tensorflow', '@jax-js', 'react', 'react-dom', '@types/react', '@types/react-dom'];

/** Without what the outer `npm test` and Playwright have put there. */
const env = Object.fromEntries(
  Object.entries({ ...process.env, NEXT_TELEMETRY_DISABLED: '1' }).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|FORCE_COLOR|NODE_ENV)/.test(name),
  ),
);

/** Both output streams of a program. If it fails, the error holds them. */
export async function execute(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { stdout, stderr } = await promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout + stderr;
}

export const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

export function temporaryFolder(): string {
  return mkdtempSync(join(tmpdir(), 'shardfeed-app-'));
}

export function write(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

export async function install(folder: string, ...specs: string[]): Promise<void> {
  write(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  await execute(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...specs);
}

/** 200 images in Fashion-MNIST's files. Class 0 is bright at the top, and class 1 at the bottom. */
export function dataFiles(): Record<string, Uint8Array> {
  const idx = (shape: number[], value: (at: number) => number) => {
    const header = Buffer.alloc(4 + 4 * shape.length).fill(Uint8Array.of(0, 0, 8, shape.length), 0, 4);
    for (const [axis, length] of shape.entries()) header.writeUInt32BE(length, 4 + 4 * axis);
    const values = Uint8Array.from({ length: shape.reduce((a, b) => a * b) }, (_, at) => value(at));
    return gzipSync(Buffer.concat([header, values]));
  };
  const half = (at: number) => Math.floor(at / 392);
  return {
    'data/train-images-idx3-ubyte.gz': idx([200, 28, 28], (at) => (half(at) % 2 === half(at / 2) % 2 ? 255 : 0)),
    'data/train-labels-idx1-ubyte.gz': idx([200], (at) => at % 2),
  };
}

export interface App {
  folder: string;
  tarball: string;
  /** What `npm pack` printed, the build included. */
  packLog: string;
}

async function createApp(): Promise<App> {
  const folder = temporaryFolder();
  const packLog = await execute(ROOT, 'npm', 'pack', '--foreground-scripts', '--pack-destination', folder);
  const tarball = join(folder, /^shardfeed-\S+\.tgz$/m.exec(packLog)?.[0] as string);
  await install(folder, tarball);
  mkdirSync(join(folder, 'node_modules/@types'), { recursive: true });
  for (const name of LINKED) symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  cpSync(join(ROOT, 'examples'), folder, { recursive: true });
  for (const example of ['quick-start', 'react', 'jax', 'next']) {
    for (const [path, bytes] of Object.entries(dataFiles())) write(join(folder, example, 'public', path), bytes);
  }
  return { folder, tarball, packLog };
}

export const test = base.extend<object, { app: App }>({
  app: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern
    async ({}, use) => {
      const app = await createApp();
      await use(app);
      rmSync(app.folder, { recursive: true });
    },
    { scope: 'worker', timeout: 300_000 },
  ],
  // No example may raise a warning.
  async page({ page }, use) {
    const warnings: string[] = [];
    page.on('console', (message) => message.text().startsWith('shardfeed: ') && warnings.push(message.text()));
    await use(page);
    expect(warnings).toEqual([]);
  },
});

/** Runs `vite dev` in a folder for the length of `use`. */
export async function withViteDev(root: string, use: (url: string) => Promise<void>): Promise<void> {
  const vite = spawn(tool('vite'), ['--host', '127.0.0.1', '--port', '0'], { cwd: root, env });
  const exited = once(vite, 'exit');
  let log = '';
  const started = new Promise<string>((resolve, reject) => {
    for (const stream of [vite.stdout, vite.stderr]) {
      stream.on('data', (text) => {
        log += stripVTControlCharacters(`${text}`);
        const url = /http:\/\/127\.0\.0\.1:\d+\//.exec(log)?.[0];
        if (url) resolve(url);
      });
    }
    exited.then(() => reject(new Error(`Vite did not start:\n${log}`)));
  });
  try {
    await use(await started);
  } finally {
    vite.kill();
    await exited;
  }
}
