import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ShardfeedError } from '../../src/base/errors.ts';
import { ARRAY_TYPES, DTYPES, isBig } from '../../src/base/ndarray.ts';
import { below, draws } from '../../src/base/random/draws.ts';
import { decodeValue, encodeValue } from '../../src/base/serial.ts';

// Written without the codec by test/fixtures/stored/value-v1.py. Every later release must read it.
const stored = readFileSync(new URL('../fixtures/stored/value-v1.bin', import.meta.url));
const batch = {
  ids: {
    kind: 'ragged',
    values: { dtype: 'uint64', shape: [2], data: BigUint64Array.of(2n ** 63n + 1n, 7n) },
    offsets: { dtype: 'int32', shape: [3], data: Int32Array.of(0, 0, 2) },
  },
  meta: Uint8Array.of(1, 2, 3),
  dense: { dtype: 'float32', shape: [2, 1], data: Float32Array.of(0.5, -2) },
  text: ['é', null],
  rest: [true, 1.5, Number.NaN, -0, -Infinity, -(2n ** 70n), undefined, new Date(86_400_000)],
};

test('a stored version 1 batch opens, and is what the codec writes', () => {
  expect(decodeValue(stored)).toStrictEqual(batch);
  expect(encodeValue(batch)).toEqual(new Uint8Array(stored));
});

test.each(DTYPES)('%s arrays come back exact, in buffers of their own', (dtype) => {
  const data = ARRAY_TYPES[dtype].from(isBig(dtype) ? [9n, 1n, 0n, 2n ** 63n - 1n] : [9, 1, 0, 1]).subarray(1);
  const { x } = decodeValue(encodeValue({ x: { dtype, shape: [3], data } }).buffer);
  expect(x).toEqual({ dtype, shape: [3], data });
  expect(x.data.buffer.byteLength).toBe(data.byteLength);
});

test('awkward names and strings are data', () => {
  const value = JSON.parse('{"__proto__": {"list": ["list", "\\ud800"]}, "2": 1, "b": []}');
  const back = decodeValue(encodeValue(value));
  expect(JSON.stringify(back)).toBe(JSON.stringify(value));
  expect(Object.getPrototypeOf(back)).toBe(Object.prototype);
});

test('a value that is not data is refused by field', () => {
  expect(() => encodeValue({ a: { b: new Map() } })).toThrow(/Field "a" holds a value of type Map/);
  const loop = {};
  loop.self = loop;
  expect(() => encodeValue(loop)).toThrow(/contains itself/);
});

test('other bytes, a newer version, a cut and extra bytes are each named', () => {
  expect(() => decodeValue(new TextEncoder().encode('{"json": true}'))).toThrow(/did not write them/);
  expect(() => decodeValue(Uint8Array.from(stored).with(3, 2))).toThrow(/version 2.*Update/);
  expect(() => decodeValue(Uint8Array.of(...stored, 0))).toThrow(/1 bytes follow/);
  for (let end = 8; end < stored.length; end++) expect(() => decodeValue(stored.subarray(0, end))).toThrow(/cut off/);
});

test('mutated bytes give a value or a format error', () => {
  const random = draws(4);
  let refused = 0;
  for (let round = 0; round < 3000; round++) {
    try {
      decodeValue(Uint8Array.from(stored).with(below(random, stored.length), below(random, 128)));
    } catch (error) {
      expect(error).toBeInstanceOf(ShardfeedError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(1000);
});
