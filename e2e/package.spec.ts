// The library as users get it: packed, installed in a new application, and built by each bundler.
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from '@playwright/test';
import * as esbuild from 'esbuild';
import webpack from 'webpack';
import { entries, ROOT } from '../scripts/project.mjs';
import { startShardServer } from '../src/public/testing.ts';
import { expect } from './harness/index.ts';
import {
  type App,
  dataFiles,
  execute,
  install,
  temporaryFolder,
  test,
  tool,
  withViteDev,
  write,
} from './package/install.ts';

const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const FOR_BROWSERS = entries().filter(({ name }) => name !== 'node');

/** Opens an example, and gives its log once five epochs on WebGPU have lowered the loss. */
async function expectTraining(page: Page, url: string): Promise<string> {
  await page.goto(`${url}index.html`);
  await expect(page.locator('#log')).toContainText('losses', { timeout: 60_000 });
  const log = await page.locator('#log').innerText();
  expect(log).toContain('backend webgpu');
  const losses = log.split('losses ')[1].trim().split(' ').map(Number);
  expect(losses).toHaveLength(5);
  expect(losses[4]).toBeLessThan(losses[0] / 2);
  return log;
}

async function expectQuickStart(page: Page, url: string): Promise<void> {
  expect(await expectTraining(page, url)).toContain('batch [128,28,28,1] [128]\nbatch [72,28,28,1] [72]\nlosses');
}

async function serve(root: string | undefined, files: object, use: (url: string) => Promise<unknown>): Promise<void> {
  const server = await startShardServer({ root, files: { ...dataFiles(), ...files } });
  await use(`${server.url}/`).finally(server.close);
}

/** The quick start as JavaScript, its page, and a module that holds on to every export for browsers. */
function plainQuickStart({ folder }: App) {
  const root = join(folder, 'plain');
  for (const name of ['app', 'main', 'data']) {
    const { code } = esbuild.transformSync(read(folder, 'quick-start', `${name}.ts`), { loader: 'ts' });
    write(join(root, `${name}.js`), code.replaceAll('.ts"', '.js"'));
  }
  const held = ({ name, specifier }) => `import * as ${name} from '${specifier}'; console.log(${name});`;
  write(join(root, 'all.js'), FOR_BROWSERS.map(held).join('\n'));
  return { root, files: { 'index.html': read(folder, 'quick-start/index.html').replace('app.ts', 'app.js') } };
}

test('the quick start does not grow past 19 kB on the page and 72 kB in the worker', ({ app }) => {
  const [line, page, worker] = /Quick start.*page ([\d.]+) kB, worker ([\d.]+) kB/.exec(app.packLog) ?? [];
  console.log(line);
  expect(Number(page)).toBeLessThan(19);
  expect(Number(worker)).toBeLessThan(72);
});

test('publint and attw are clean', async ({ app }) => {
  expect(await execute(app.folder, tool('publint'), 'run', '--strict', app.tarball)).toContain('All good');
  await execute(app.folder, tool('attw'), '--profile', 'esm-only', app.tarball);
});

test('types flow from the pipeline to the loop, in every example', async ({ app }) => {
  cpSync(join(ROOT, 'e2e/package/types.ts'), join(app.folder, 'quick-start/types.ts'));
  expect(await execute(app.folder, tool('tsc'))).toBe('');
});

test('a server can import every entry, and the command runs', async ({ app }) => {
  const imports = entries().map(({ specifier }) => `if (!Object.keys(await import('${specifier}')).length) throw 1;`);
  expect(await execute(app.folder, 'node', '--input-type=module', '-e', imports.join('\n'))).toBe('');
  expect(await execute(app.folder, join(app.folder, 'node_modules/.bin/shardfeed'), '--help')).toContain('pack');
});

test('the quick start trains under vite dev', ({ app, page }) =>
  withViteDev(join(app.folder, 'quick-start'), (url) => expectQuickStart(page, url)));

test('the quick start trains after vite build', async ({ app, page }) => {
  await execute(join(app.folder, 'quick-start'), tool('vite'), 'build');
  await serve(join(app.folder, 'quick-start/dist'), {}, (url) => expectQuickStart(page, url));
});

test('the quick start trains with webpack, and every entry bundles', async ({ app, page }) => {
  const { root, files } = plainQuickStart(app);
  const compiler = webpack({
    mode: 'production',
    context: root,
    entry: { app: './app.js', all: './all.js' },
    output: { path: join(root, 'webpack'), publicPath: '/' },
    // Minifying TensorFlow.js takes half a minute.
    optimization: { minimize: false },
    performance: false,
  });
  const stats = await new Promise((resolve, reject) =>
    compiler.run((error, done) => (error ? reject(error) : resolve(done))),
  );
  expect(stats.toString('errors-warnings')).toMatch(/^(webpack compiled successfully)?$/);
  await serve(join(root, 'webpack'), files, (url) => expectQuickStart(page, url));
});

test('the quick start trains with esbuild, and every entry bundles', async ({ app, page }) => {
  const { root, files } = plainQuickStart(app);
  const entryPoints = ['app.js', 'data.js', 'all.js'];
  const { warnings } = await esbuild.build({
    absWorkingDir: root,
    entryPoints,
    bundle: true,
    format: 'esm',
    outdir: 'esbuild',
  });
  expect(warnings).toEqual([]);
  await serve(join(root, 'esbuild'), files, (url) => expectQuickStart(page, url));
});

test('a page with no bundler trains with the library on a second origin', async ({ app, page }) => {
  const modules = join(app.folder, 'node_modules');
  const tfjs = ['tfjs/dist/tf.fesm.min.js', 'tfjs-backend-webgpu/dist/tf-backend-webgpu.fesm.min.js'];
  const linked = Object.fromEntries(tfjs.map((path) => [`@tensorflow/${path}`, read(modules, '@tensorflow', path)]));
  await serve(modules, linked, async (cdn) => {
    const withCdn = (name) => [name, read(app.folder, 'no-bundler', name).replaceAll('https://cdn.example/', cdn)];
    await serve(undefined, Object.fromEntries(['index.html', 'main.js', 'data.js'].map(withCdn)), async (url) => {
      await expectTraining(page, url);
      for (const { name } of FOR_BROWSERS) {
        const module = `${cdn}shardfeed/dist/standalone/${name}.js`;
        expect(await page.evaluate(`import('${module}').then((all) => Object.keys(all).length)`)).toBeGreaterThan(0);
      }
    });
  });
});

test('the React example leaves no worker under strict mode', ({ app, page }) =>
  withViteDev(join(app.folder, 'react'), async (url) => {
    const errors = [];
    page.on('pageerror', (error) => errors.push(error));
    // Vite reloads the page once, when it finds the worker's imports.
    page.on('framenavigated', () => errors.splice(0));
    await page.goto(url);
    for (let mounts = 0; mounts < 2; mounts++) {
      await expect(page.getByRole('status')).toContainText('Epoch', { timeout: 90_000 });
      // The reader and a pool of two: those of the first mount are gone.
      await expect.poll(() => page.workers().length).toBe(3);
      await page.getByRole('button', { name: 'Stop' }).click();
      await expect.poll(() => page.workers().length).toBe(0);
      if (mounts === 0) await page.getByRole('button', { name: 'Train' }).click();
    }
    expect(errors).toEqual([]);
  }));

test('a git URL installs', async () => {
  test.setTimeout(600_000);
  const folder = temporaryFolder();
  try {
    // A repository of the files as they are now, committed or not.
    const source = join(folder, 'source');
    const paths = await execute(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
    for (const path of paths.split('\0')) {
      if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(source, path));
    }
    await execute(source, 'git', 'init');
    await execute(source, 'git', 'add', '.');
    await execute(source, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '-qm', 'Test');
    await install(join(folder, 'app'), `git+${pathToFileURL(source)}`);
    const program = `import { createLoader, fromArrays } from 'shardfeed';
      const loader = createLoader(fromArrays({ x: [1, 2, 3] }).batch(2));
      for await (const { x } of loader) console.log(x.data.join());
      await loader.close();`;
    expect(await execute(join(folder, 'app'), 'node', '--input-type=module', '-e', program)).toBe('1,2\n3\n');
  } finally {
    rmSync(folder, { recursive: true });
  }
});
