// Runs a function over the batches of a loop, and joins or averages what it returns: prediction and evaluation.

import { checkChoice, checkFunction, checkInteger, checkOptions, show } from '../../base/check.ts';
import { batchSize } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isTuple } from '../../base/fields.ts';
import { copyInto, isNDArray, type NDArray, type TypedArray, zeros } from '../../base/ndarray.ts';
import { isTensor, tensorValues } from '../../base/tensor-like.ts';
import { isRecord, setField } from '../../base/values.ts';
import { infoOf } from '../../loader/batches.ts';
import { toArray } from './elements.ts';

/** How far `mapConcat` and `mapMean` run, and whom they tell. */
export interface ReduceOptions {
  /** The most batches to take. An endless loader needs it. Default: one epoch. */
  limit?: number;
  /** Called after each batch, with the numbers so far. */
  onProgress?(progress: { batches: number; samples: number }): void;
}

/** The options of `mapMean`. */
export interface MeanOptions extends ReduceOptions {
  /** Whether the function returns sums over its batch, rather than means. Default: false. */
  sums?: boolean;
}

type Tensor = { shape: number[]; data(): Promise<unknown>; dispose(): void };
type Leaf = Tensor | NDArray | TypedArray;
type Plain = number | bigint | boolean | readonly Plain[];
type Joined<R> = R extends readonly string[]
  ? string[]
  : R extends Leaf | readonly Plain[]
    ? NDArray
    : { [K in keyof R]: Joined<R[K]> };
type Mean<R> = R extends number
  ? number
  : R extends Leaf
    ? number | NDArray<'float64'>
    : { [K in keyof R]: Mean<R[K]> };

async function onHost(value: unknown, tensors: Set<Tensor>): Promise<unknown> {
  if (isTensor(value)) {
    tensors.add(value);
    return tensorValues(value, await value.data());
  }
  if (Array.isArray(value) && value.some((part) => typeof part === 'object')) {
    return Promise.all(value.map((part) => onHost(part, tensors)));
  }
  if (!isRecord(value) || isNDArray(value)) return value;
  const parts = await Promise.all(Object.values(value).map((part) => onHost(part, tensors)));
  return Object.fromEntries(Object.keys(value).map((name, at) => [name, parts[at]]));
}

async function eachResult<B>(
  name: string,
  batches: AsyncIterable<B>,
  fn: (batch: B) => unknown,
  { limit = Number.MAX_SAFE_INTEGER, onProgress }: ReduceOptions,
  use: (result: unknown, size: number) => void,
): Promise<number> {
  checkFunction(`The function of ${name}`, fn);
  checkInteger(`${name}: limit`, limit, 1);
  if (onProgress !== undefined) checkFunction(`${name}: onProgress`, onProgress);
  const progress = { batches: 0, samples: 0 };
  for await (const batch of batches) {
    const size = infoOf(batch)?.size ?? batchSize(batch) ?? 1;
    const tensors = new Set<Tensor>();
    try {
      use(await onHost(await fn(batch), tensors), size);
    } finally {
      for (const tensor of tensors) tensor.dispose();
    }
    progress.batches++;
    progress.samples += size;
    onProgress?.({ ...progress });
    if (progress.batches === limit) break;
  }
  if (progress.batches === 0)
    throw new ShardfeedError('sample', `${name} got no batches. Check that the data is not empty.`);
  return progress.samples;
}

/** Calls `leaf` on the values that lie at one place in all of `results`, and gives their common structure. */
function combine(
  results: unknown[],
  hasParts: (list: unknown[]) => boolean,
  leaf: (values: unknown[], refuse: (problem: string) => ShardfeedError) => unknown,
  path = 'result',
): unknown {
  const [first] = results;
  const refuse = (problem: string): ShardfeedError => new ShardfeedError('sample', `The function's ${path} ${problem}`);
  if (results.includes(undefined)) throw refuse('is missing. Return the same parts for every batch.');
  if (Array.isArray(first) ? !hasParts(first) : !isRecord(first) || isNDArray(first)) return leaf(results, refuse);
  const combined = {};
  for (const key of new Set(results.flatMap((result) => Object.keys(result as object)))) {
    const parts = results.map((result) => (result as Record<string, unknown>)[key]);
    setField(combined, key, combine(parts, hasParts, leaf, `${path}.${key}`));
  }
  return Array.isArray(first) ? Object.values(combined) : combined;
}

/**
 * What `fn` returns for each batch, joined along axis 0. It may return an array, a list, a tensor, or a record or
 * tuple of those. Tensors are read and disposed.
 */
export async function mapConcat<B, R>(
  batches: AsyncIterable<B>,
  fn: (batch: B) => R,
  options: ReduceOptions = {},
): Promise<Joined<Awaited<R>>> {
  checkOptions('mapConcat', options, ['limit', 'onProgress']);
  const results: unknown[] = [];
  // A copy, as the function may fill the same array each time.
  await eachResult('mapConcat', batches, fn, options, (result) => results.push(structuredClone(result)));
  // A list of plain lists is rows, as `arraySync` gives them.
  const hasParts = (list: unknown[]): boolean => isTuple(list, '', 'batch');
  return combine(results, hasParts, (values, refuse) => {
    const flat = values.every(Array.isArray) ? values.flat() : undefined;
    if (flat?.some((item) => typeof item === 'string')) return flat;
    const arrays = (flat ? [flat] : values).map((value) => toArray('mapConcat', value));
    const { dtype, shape } = arrays[0];
    if (shape.length === 0) throw refuse('is one number. Return a row for each sample, or use mapMean.');
    const kind = (array: NDArray): string => `${array.dtype} rows of shape ${show(array.shape.slice(1))}`;
    const other = arrays.find((array) => kind(array) !== kind(arrays[0]));
    if (other) throw refuse(`has ${kind(other)}, but began with ${kind(arrays[0])}. Pad or cast them alike.`);
    const joined = zeros(dtype, [arrays.reduce((rows, array) => rows + array.shape[0], 0), ...shape.slice(1)]);
    let at = 0;
    for (const { data } of arrays) {
      copyInto(joined.data, data, at);
      at += data.length;
    }
    return joined;
  }) as never;
}

/**
 * The mean per sample of what `fn` returns for each batch, so that a short last batch weighs less. It may return a
 * number, an array, a tensor, or a record or tuple of those. Tensors are read and disposed.
 */
export async function mapMean<B, R>(
  batches: AsyncIterable<B>,
  fn: (batch: B) => R,
  options: MeanOptions = {},
): Promise<Mean<Awaited<R>>> {
  checkOptions('mapMean', options, ['limit', 'onProgress', 'sums']);
  const sums = checkChoice('mapMean: sums', options.sums ?? false, [true, false]);
  const weighed = (results: unknown[], weights: number[]): unknown =>
    combine(results, Array.isArray, (values, refuse) => {
      const arrays = values.map((value) => toArray('mapMean', value));
      const total = zeros('float64', arrays[0].shape);
      arrays.forEach(({ shape, data }, at) => {
        if (String(shape) !== String(total.shape)) {
          throw refuse(`has shape ${show(shape)}, but began with ${show(total.shape)}. Reduce it over the batch.`);
        }
        for (let i = 0; i < data.length; i++) total.data[i] += Number(data[i]) * weights[at];
      });
      return total.shape.length === 0 ? total.data[0] : total;
    });
  let total: unknown;
  const samples = await eachResult('mapMean', batches, fn, options, (result, size) => {
    const weight = sums ? 1 : size;
    total = total === undefined ? weighed([result], [weight]) : weighed([total, result], [1, weight]);
  });
  return weighed([total], [1 / samples]) as never;
}
