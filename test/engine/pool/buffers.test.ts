import { expect, test } from 'vitest';
import { Buffers } from '../../../src/engine/pool/buffers.ts';

test('a buffer in steady use stays, and surplus ones are let go', () => {
  const buffers = new Buffers();
  const given = [0, 1, 2].map(() => new ArrayBuffer(10_000));
  buffers.give(given);
  for (let i = 0; i < 5000; i++) buffers.give([buffers.take(10_000)]);
  expect(buffers.find(10_000)).toBe(given[2]);
  expect(buffers.find(10_000)).toBeUndefined();
});
