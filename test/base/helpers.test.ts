import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { forEachLimited, mapLimited, Semaphore } from '../../src/base/concurrency.ts';
import { Lru } from '../../src/base/lru.ts';
import { firstIndex, stretchAt } from '../../src/base/search.ts';

test('a search finds what a scan finds, also beyond 32 bits', () => {
  const starts = [0, 0, 3, 3, 3, 7];
  for (let at = 0; at < 9; at++) expect(stretchAt(starts, at)).toBe(starts.findLastIndex((start) => start <= at));
  expect(firstIndex(2 ** 40, (index) => index >= 2 ** 39 + 5)).toBe(2 ** 39 + 5);
  expect(firstIndex(4, () => false)).toBe(4);
});

test('limited work keeps its order and its width, and stops after a failure', async () => {
  let [open, most] = [0, 0];
  const double = async (n) => {
    most = Math.max(most, ++open);
    await sleep(n);
    open--;
    return 2 * n;
  };
  expect(await mapLimited([9, 1, 4, 2, 3], double, 2)).toEqual([18, 2, 8, 4, 6]);
  expect(most).toBe(2);
  const begun = [];
  const failing = forEachLimited(100, 2, (index) => begun.push(index) && (index ? sleep(1) : Promise.reject('no')));
  await expect(failing).rejects.toBe('no');
  await sleep(10);
  expect(begun).toEqual([0, 1]);
});

test('a semaphore starts the lowest priority first', async () => {
  const semaphore = new Semaphore(1);
  const order = [];
  await Promise.all([5, 3, 1, 3].map((priority, i) => semaphore.run(async () => order.push(i), priority)));
  expect(order).toEqual([0, 2, 1, 3]);
});

test('the least recently used entry goes first', () => {
  const evicted = [];
  const lru = new Lru(10, (_, key) => evicted.push(key));
  for (const key of 'ab') lru.set(key, key, 4);
  lru.get('a');
  lru.set('c', 'c', 4);
  lru.set('d', 'd', 99, 1);
  expect([evicted, lru.get('d'), lru.weight]).toEqual([['b', 'a', 'c'], 'd', 99]);
});
