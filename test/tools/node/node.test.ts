import { execFile } from 'node:child_process';
// shardfeed/node: worker_threads, folders and the terminal's progress.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { createLoader, fromArrays } from 'shardfeed';
import { classFolders } from 'shardfeed/formats';
import { listFolder, terminalProgress, workerThreads } from 'shardfeed/node';
import { expect, test } from 'vitest';
import { scratch } from '../../formats/shards/writer-helpers.ts';
import { collect } from '../../helpers/run.ts';
import { rows } from './pipeline.ts';

test('worker_threads give the batches of the calling thread', async () => {
  const path = join(scratch(), 'rows.csv');
  writeFileSync(path, `n\n${Array.from({ length: 100 }, (_, n) => n).join('\n')}\n`);
  const threads = workerThreads(new URL('./thread.mjs', import.meta.url));
  const loader = createLoader(threads, { args: path, seed: 3, workers: 2 });
  const batches = [];
  for await (const batch of loader) batches.push(batch);
  await loader.close();
  const values = ({ n, noise }) => [n, noise];
  expect(batches.map(values)).toEqual((await collect(rows(path), { seed: 3 })).map(values));
  expect(new Set(batches.map((batch) => batch.threadId.data[0])).size).toBe(2);
});

test('a module that is not there rejects the loop', async () => {
  const loader = createLoader(workerThreads('nowhere.mjs'), { workers: 0 });
  await expect(loader.epoch().next()).rejects.toMatchObject({
    code: 'worker',
    message: expect.stringContaining('nowhere.mjs'),
  });
  await loader.close();
});

test('listFolder feeds classFolders, whatever the names, and ends at a loop of links', async () => {
  const folder = scratch();
  for (const path of ['neg/{1,2}?.txt', 'pos/a #1.txt', 'pos/.hidden.txt']) {
    mkdirSync(join(folder, path, '..'), { recursive: true });
    writeFileSync(join(folder, path), path);
  }
  symlinkSync(folder, join(folder, 'pos/again'));
  const expected = ['neg/{1,2}?.txt', 'pos/a #1.txt'].map((path, label) => ({ text: path, label, path }));
  expect(await collect(classFolders(listFolder(folder)))).toEqual(expected);
  expect(() => listFolder(join(folder, 'none'))).toThrow('cannot be listed');
});

async function progressOn(terminal) {
  const written = [];
  const onProgress = terminalProgress({ stream: { ...terminal, write: (text) => written.push(text) } });
  await collect(fromArrays({ x: new Float32Array(40) }).batch(10), { onProgress });
  return written;
}

test('a terminal gets a bar with the total, the rate and the time left', async () => {
  const written = await progressOn({ isTTY: true, columns: 100 });
  expect(written[0]).toMatch(/^\r(█{5}░{15} Epoch 1: batch 1 of 4, \d+ samples\/s, \d+ s left|Epoch 1: loading)/);
  expect(written.at(-1)).toMatch(/^\r█{20} Epoch 1: batch 4 of 4, \d+ samples\/s, 0 s left.*\n$/);
  expect((await progressOn({ isTTY: true, columns: 20 })).at(-1)).toBe('\rEpoch 1: batch 4 of\x1b[K\n');
});

test('a log gets a plain line for the epoch', async () => {
  expect((await progressOn({})).at(-1)).toMatch(/^Epoch 1: batch 4 of 4, [\w ,/]+\n$/);
});

test.each([
  ['push', '1,2\n'],
  ['timeout', 'timeout\n'],
])('a program ends by itself, and not too soon: %s', async (name, printed) => {
  const program = fileURLToPath(new URL('./program.mjs', import.meta.url));
  expect((await promisify(execFile)(process.execPath, [program, name], { timeout: 55_000 })).stdout).toBe(printed);
});

test('a thread that never calls expose says so', async () => {
  const path = join(scratch(), 'empty.mjs');
  writeFileSync(path, '');
  const loader = createLoader(workerThreads(path), { workers: 0 });
  await expect(loader.epoch().next()).rejects.toThrow('must call expose');
  await loader.close();
});
