// Each line of the file is a pipeline, a state that the first release saved, and the batches that it gave from there to
// the end of the second epoch. It is never written again.
import { readFileSync } from 'node:fs';
import { createLoader } from 'shardfeed';
import { expect, test } from 'vitest';
import { collect, drain } from '../helpers/run.ts';
import { build, rowsOf } from './model/build.ts';

const lines = readFileSync(new URL('../fixtures/stored/pipelines-v1.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n');

test.each(lines.map((line) => JSON.parse(line)))('checkpoint %# goes on as it did', async (stored) => {
  const { tree, size, options, state, rest } = stored;
  const dataset = build(tree).batch(size);
  const loader = createLoader(dataset, { ...options, state, cache: false, log: 'silent' });
  const batches = await drain(loader);
  await loader.close();
  // A state that is saved again keeps the rules with which its run began.
  if (state.epoch === 0) batches.push(...(await collect(dataset, { ...options, state: loader.state() })));
  expect(batches.map(rowsOf)).toEqual(rest);
});
