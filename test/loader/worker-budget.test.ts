import { createLoader, fromArrays } from 'shardfeed';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WorkerBudget } from '../../src/loader/worker-budget.ts';
import { drain } from '../helpers/run.ts';
import { upTo } from '../helpers/sources.ts';
import { localWorkers } from '../helpers/workers.ts';

function poolsOf(count: number) {
  const budget = new WorkerBudget();
  const pools = upTo(count).map(() => {
    const pool = { size: budget.share(8), grow: () => pool.size++, shrink: async () => void pool.size-- };
    budget.join(pool);
    return pool;
  });
  /** The loops of `waiting` wait from `start` to `end`. Gives the sizes after that. */
  const wait = async (waiting: number[], start: number, end: number) => {
    for (let now = start; now <= end; now += 250) for (const i of waiting) await budget.waiting(pools[i], 8, now);
    return pools.map(({ size }) => size);
  };
  return { budget, pools, wait };
}

test('workers go to the loops that wait, but not for a short wait', async () => {
  const { wait } = poolsOf(3);
  expect(await wait([1], 0, 250)).toEqual([8, 1, 1]);
  expect(await wait([1], 5000, 6000)).toEqual([1, 8, 1]);
  expect(await wait([0, 1], 6250, 9000)).toEqual([4, 5, 1]);
  expect(await wait([0], 9250, 12_000)).toEqual([8, 1, 1]);
});

test('a closed loader leaves its workers to the others', async () => {
  const { budget, pools, wait } = poolsOf(2);
  budget.leave(pools[0]);
  expect(budget.share(8)).toBe(8);
  expect((await wait([1], 0, 500))[1]).toBe(8);
});

test('two loaders on twelve cores start eleven workers, and moving them changes no batch', async () => {
  vi.stubGlobal('navigator', { hardwareConcurrency: 12, userAgent: '' });
  onTestFinished(() => void vi.unstubAllGlobals());
  const slow = (sample) => new Promise((resolve) => setTimeout(resolve, 40, sample));
  const { start, running } = localWorkers(() => fromArrays(upTo(200)).map(slow));
  const loaders = [createLoader(start), createLoader(start)];
  expect(running.size).toBe(11);
  for (const loader of loaders.toReversed()) {
    expect(await drain(loader)).toEqual(upTo(200));
    expect(running.size).toBeLessThanOrEqual(11);
    expect(loader.stats().workers).toBeGreaterThan(1);
  }
  await Promise.all(loaders.map((loader) => loader.close()));
  expect(running.size).toBe(0);
});
