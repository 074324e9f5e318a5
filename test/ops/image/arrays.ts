// What the image tests share, in Node and in browsers: running operations and comparing arrays.
import { gunzipSync } from 'fflate';
import { ARRAY_TYPES, viewAs } from '../../../src/base/ndarray.ts';
import { traitsOf } from '../../../src/base/op.ts';
import { draws } from '../../../src/base/random/draws.ts';

/** A context whose recycled memory is dirty, as it is in a pipeline. */
export function context(seed = 1, narrow = false) {
  const allocate = (dtype, shape) => {
    const data = new ARRAY_TYPES[dtype](shape.reduce((a, b) => a * b)).fill(77);
    return { dtype, shape, data };
  };
  return { random: draws(seed), epoch: 0, index: 0, allocate, narrow };
}

/** The operations one by one, without fusing. */
export async function apart(value, ops, ctx = context()) {
  for (const op of ops) value = await op(value, ctx);
  return value;
}

/** The operations as one, which they must be able to become. */
export function fused(value, ops, ctx = context()) {
  return ops.reduce((op, next) => traitsOf(op).fuse(next))(value, ctx);
}

export function array(shape, values, dtype = 'uint8') {
  const length = shape.reduce((a, b) => a * b);
  const list = typeof values === 'function' ? Array.from({ length }, (_, i) => values(i)) : values;
  return { dtype, shape, data: ARRAY_TYPES[dtype].from(list) };
}

/** The mean and the largest difference. Arrays of different shapes or types are infinitely far apart. */
export function distance(a, b) {
  if (`${a.dtype} ${a.shape}` !== `${b.dtype} ${b.shape}`) return { mean: Infinity, max: Infinity };
  let sum = 0;
  let max = 0;
  for (let i = 0; i < a.data.length; i++) {
    const gap = Math.abs(a.data[i] - b.data[i]);
    sum += gap;
    max = Math.max(max, gap);
  }
  return { mean: sum / a.data.length, max };
}

/** Reads JSON in which the data of arrays is Base64. */
export function parseArrays(text) {
  return JSON.parse(text, (_, value) => {
    if (!value?.dtype) return value;
    const chars = atob(value.data);
    const bytes = new Uint8Array(chars.length).map((_, i) => chars.charCodeAt(i));
    return { ...value, data: viewAs(value.dtype, bytes) };
  });
}

export const parseExpected = (bytes) => parseArrays(new TextDecoder().decode(gunzipSync(bytes)));
