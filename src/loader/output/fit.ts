// A loader in the shape that `fitDataset` and `evaluateDataset` read.
import { cast, reshape, Tensor, tidy } from '@tensorflow/tfjs-core';
import { checkChoice, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { denseTensor, type RaggedTensor } from './dense.ts';

type Field<B> = (keyof B & string) | `${keyof B & string}.${string}`;

/** One field; a list, for a model's inputs or outputs in order; or fields by the names of those. Nested ones by dots. */
export type FieldChoice<B> = Field<B> | readonly Field<B>[] | Record<string, Field<B>>;

export interface TfDatasetOptions<B> {
  xs: FieldChoice<B>;
  ys: FieldChoice<B>;
  /** Runs from each epoch straight into the next, for `batchesPerEpoch`. Default false. */
  endless?: boolean;
}

type Tensors = Tensor | Tensor[] | Record<string, Tensor>;
type Example = { xs: Tensors; ys: Tensors };

/** Whoever reads it disposes `xs` and `ys`, as `fitDataset` does. Nothing else is left to free. */
export interface TfDataset {
  /** Batches in an epoch. As in tf.data, it is null when only reading can tell. */
  size: number;
  iterator(): Promise<{ next(): Promise<IteratorResult<Example>> }>;
}

/**
 * Adapts a loader whose `output` is `tensors()`. Targets become float32, a field with one number for each sample
 * becomes `[batch, 1]`, and ragged and sparse fields become dense.
 */
export async function asTfDataset<B>(
  loader: AsyncIterable<B> & { describe(): Promise<{ length?: number }> },
  options: TfDatasetOptions<NoInfer<B>>,
): Promise<TfDataset> {
  if (typeof loader?.describe !== 'function') throw optionError('asTfDataset: loader', 'a loader', loader);
  checkOptions('asTfDataset', options, ['xs', 'ys', 'endless']);
  const endless = checkChoice('asTfDataset: endless', options.endless ?? false, [true, false]);
  const [xs, ys] = [chooser('xs', options.xs), chooser('ys', options.ys)];
  const { length = null } = await loader.describe();

  // An iterator costs nothing until it is read, because `fitDataset` asks for one more than it uses.
  async function iterator(): ReturnType<TfDataset['iterator']> {
    let epoch: AsyncIterator<B> | undefined;

    async function read(): Promise<IteratorResult<B>> {
      epoch ??= loader[Symbol.asyncIterator]();
      const result = await epoch.next();
      if (result.done) epoch = undefined;
      return result;
    }

    async function next(): Promise<IteratorResult<Example>> {
      let result = await read();
      if (result.done && endless) result = await read();
      if (result.done) return { done: true, value: null };
      const batch = result.value;
      try {
        return { done: false, value: tidy(() => ({ xs: xs(batch), ys: ys(batch) })) };
      } finally {
        // At once, as this may be the last call. `xs` and `ys` hold their own references to the memory.
        disposeTensors(batch);
      }
    }
    return { next };
  }
  return { size: endless ? Infinity : (length as number), iterator };
}

function chooser(role: 'xs' | 'ys', choice: unknown): (batch: unknown) => Tensors {
  const fields = Array.isArray(choice) || isRecord(choice) ? Object.values(choice) : [choice];
  if (fields.length === 0 || fields.some((field) => typeof field !== 'string')) {
    throw optionError(`asTfDataset: ${role}`, 'a field, a list of fields or a record of fields', choice);
  }
  return (batch) => {
    const chosen = fields.map((field) => {
      const tensor = tensorOf(batch, field);
      // `[batch]` against outputs of `[batch, 1]` would broadcast into a wrong loss without a word.
      const shaped = reshape(tensor, tensor.rank === 1 ? [tensor.size, 1] : tensor.shape);
      return role === 'ys' ? cast(shaped, 'float32') : shaped;
    });
    if (isRecord(choice)) return Object.fromEntries(Object.keys(choice).map((name, at) => [name, chosen[at]]));
    return Array.isArray(choice) ? chosen : chosen[0];
  };
}

function tensorOf(batch: unknown, field: string): Tensor {
  const fields = batch as Record<string, unknown>;
  const value = fields[field] ?? field.split('.').reduce((at, key) => at?.[key] as typeof at, fields);
  if (value instanceof Tensor) return value;
  if ((value as RaggedTensor)?.values instanceof Tensor) return denseTensor(value as RaggedTensor);
  const problem =
    value === undefined
      ? `is not in the batch, whose fields are: ${Object.keys(fields).join(', ')}`
      : `is ${show(value)}, not a tensor. Make numbers of it, batch them, and give the loader output: tensors()`;
  throw new ShardfeedError('option', `asTfDataset: "${field}" ${problem}.`, { field });
}

/** `tf.dispose` would walk through every byte of a field of bytes. */
function disposeTensors(value: unknown): void {
  if (value instanceof Tensor) value.dispose();
  else if (Array.isArray(value) || isRecord(value)) Object.values(value).forEach(disposeTensors);
}
