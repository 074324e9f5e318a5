// The README's code and the recipes, as written, in a new application with the packed library.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startShardServer } from '../src/public/testing.ts';
import { answerMobileNet, fakeCamera, showCamera } from './finetune.support.ts';
import { CORPUS, expect as expectSoon, needsCorpus } from './harness/index.ts';
import { dataFiles, execute, install, temporaryFolder, test, withViteDev, write } from './package/install.ts';

const expect = expectSoon.configure({ timeout: 90_000 });
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');
const blocksOf = (page: string) => [...read(page).matchAll(/^```ts\n([\s\S]*?)^```/gm)].map(([, code]) => code);

/** Opens a recipe under `vite dev` with a cold cache, and fails if Vite reloads the page. */
async function withRecipe({ folder }, name, page, use, reloads = 0) {
  const root = join(folder, name);
  cpSync(join(folder, 'vite.config.ts'), join(root, 'vite.config.ts'));
  rmSync(join(folder, 'node_modules/.vite'), { recursive: true, force: true });
  let loads = 0;
  page.on('load', () => loads++);
  await withViteDev(root, async (url) => {
    await page.goto(url);
    await use(page.locator('output'));
  });
  expect(loads).toBe(1 + reloads);
}

/** The software GPU of the tests would take minutes over what WebAssembly does in seconds. */
function useWasmBackend({ folder }, name) {
  write(
    join(folder, name, 'backend.ts'),
    `import { setBackend } from '@tensorflow/tfjs';
    import { setWasmPaths } from '@tensorflow/tfjs-backend-wasm';
    setWasmPaths('/');
    setBackend('wasm');`,
  );
  const binary = 'tfjs-backend-wasm-simd.wasm';
  cpSync(join(folder, 'node_modules/@tensorflow/tfjs-backend-wasm/dist', binary), join(folder, name, 'public', binary));
  const html = read(folder, name, 'index.html');
  write(
    join(folder, name, 'index.html'),
    html.replace('<script', '<script type="module" src="./backend.ts"></script>$&'),
  );
}

test("the README's code is on WebGPU, and leaks no tensor", async ({ app, page }) => {
  const root = join(app.folder, 'readme');
  const [data, main] = blocksOf('README.md');
  const html = '<link rel="icon" href="data:,"><output></output><script type="module" src="./watch.ts"></script>';
  const watch = `import * as tf from '@tensorflow/tfjs';
    const steps = [];
    console.log = (loss) => steps.push({ loss, tensors: tf.memory().numTensors });
    await import('./main.ts');
    document.querySelector('output').value = JSON.stringify({ backend: tf.getBackend(), steps });`;
  for (const [name, text] of Object.entries({
    'data.ts': data,
    'main.ts': main,
    'watch.ts': watch,
    'index.html': html,
  })) {
    write(join(root, name), text);
  }
  for (const [path, bytes] of Object.entries(dataFiles())) write(join(root, 'public', path), bytes);
  await withRecipe(app, 'readme', page, async (output) => {
    await expect(output).toContainText('backend');
    const { backend, steps } = JSON.parse(await output.innerText());
    expect([backend, steps.length, steps[1].tensors]).toEqual(['webgpu', 2, steps[0].tensors]);
    expect(steps[1].loss).toBeLessThan(1);
  });
  rmSync(root, { recursive: true });
});

test('the folder recipe is the one in the docs, within 30 lines and without a cast', () => {
  const [data, main] = ['data.ts', 'main.ts'].map((name) => read('examples/photo-folder', name));
  const shown = blocksOf('docs/recipes.md').map((code) => code.replace(/^\/\/ \S+\n/, ''));
  expect(shown).toEqual(expect.arrayContaining([data, main]));
  expect((data + main).trim().split('\n').length).toBeLessThanOrEqual(30);
  expect(data + main).not.toMatch(/(?<!\*) as |\w!|\bany\b/);
});

test('the folder recipe learns the flowers, and names a photo', async ({ app, page }) => {
  needsCorpus();
  useWasmBackend(app, 'photo-folder');
  await answerMobileNet(page);
  await withRecipe(app, 'photo-folder', page, async (output) => {
    const flowers = join(CORPUS as string, 'photos/flowers');
    await page.getByLabel('One folder for each class').setInputFiles(flowers);
    await expect(output).toContainText('accuracy');
    const accuracy = Number((await output.innerText()).split(': ')[1]);
    console.log(`Flowers: ${accuracy} of 40 held-out photos`);
    expect(accuracy).toBeGreaterThan(0.84);
    await page
      .getByLabel('A new photo')
      .setInputFiles(join(flowers, 'sunflowers', readdirSync(join(flowers, 'sunflowers'))[0]));
    await expect(output).toHaveText('sunflowers');
  });
});

test('the webcam recipe keeps its photos over a reload, and predicts', async ({ app, page }) => {
  useWasmBackend(app, 'webcam');
  await fakeCamera(page);
  await withRecipe(
    app,
    'webcam',
    page,
    async (output) => {
      const classes = Object.entries({ 'Thumbs up': 'red', 'Thumbs down': 'blue' });
      await expect(output).toHaveText('Photos: {}');
      for (const [label, [name, colour]] of classes.entries()) {
        await showCamera(page, colour);
        await page.getByRole('button', { name }).dblclick();
        await expect(output).toContainText(`"${label}":2`);
      }
      await page.reload();
      await expect(output).toHaveText('Photos: {"0":2,"1":2}');
      for (const [name, colour] of classes) {
        await showCamera(page, colour);
        await page.getByRole('button', { name: 'Train' }).click();
        await expect(output).toHaveText(name);
      }
    },
    1,
  );
});

test('the table recipe estimates a price from a form', async ({ app, page }) => {
  useWasmBackend(app, 'table-form');
  const rows = Array.from({ length: 400 }, (_, i) => [40 + (i % 97), i % 2 ? 'north' : 'south']);
  const lines = rows.map(([area, district]) => [area, district, 3000 * area + (district === 'north' ? 50_000 : 0)]);
  write(join(app.folder, 'table-form/public/data/flats.csv'), ['area,district,price', ...lines].join('\n'));
  await withRecipe(app, 'table-form', page, async (output) => {
    await expect(output).toHaveText('Ready');
    await page.getByLabel('Area').fill('80.5');
    await page.getByLabel('District').fill('north');
    await page.getByRole('button').click();
    await expect(output).toHaveText(/\d/);
    expect(Number(await output.innerText()) / 291_500).toBeCloseTo(1, 2);
  });
});

test('the jax-js recipe trains without TensorFlow.js', async ({ app, page }) => {
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  await withRecipe(app, 'jax', page, async (output) => {
    await expect(output).toContainText('Epoch 3');
    // Ten classes start at a loss of 2.3.
    expect(Number((await output.innerText()).split('loss ')[1])).toBeLessThan(1);
  });
  expect(requests.filter((url) => /tensorflow/.test(url))).toEqual([]);
});

test('the Next.js recipe builds, and feeds its page', async ({ app, page }) => {
  test.setTimeout(300_000);
  // Next.js follows no link out of its project, and is too large to be a dependency of the repository.
  const root = temporaryFolder();
  try {
    cpSync(join(app.folder, 'next'), root, { recursive: true });
    await install(root, app.tarball, 'next@16.5.3', 'react@19', 'react-dom@19');
    write(join(root, 'next.config.js'), "export default { output: 'export' };");
    await execute(root, join(root, 'node_modules/.bin/next'), 'build');
    const server = await startShardServer({ root: join(root, 'out') });
    await page.goto(`${server.url}/index.html`);
    await expect(page.locator('output')).toHaveText('[128,28,28,1][72,28,28,1]').finally(server.close);
  } finally {
    rmSync(root, { recursive: true });
  }
});
