// Runs a frozen base model over a loader once, so that a head can train on its features for many epochs.
import { dispose, Tensor, tensor, tidy } from '@tensorflow/tfjs-core';
import { checkFunction, checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { splitBatch } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldName, getField, withoutField } from '../../base/fields.ts';
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import { isRecord, setField } from '../../base/values.ts';
import { nextTask } from '../../engine/transport/remote.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromArrays } from '../../pipeline/sources.ts';
import type { Loader } from '../loader.ts';
import { elementsAs, tensorTypeOf } from './convert.ts';

/** A model with one input and one output, or a function from a batch of inputs to their features. */
export type BaseModel =
  { predictOnBatch(input: Tensor): unknown } | { predict(input: Tensor): unknown } | ((input: Tensor) => Tensor);

/** What `extractFeatures` feeds to the base, and how often. */
export interface ExtractFeaturesOptions<Input extends string = string> {
  /** The field that the base takes. */
  input: Input;
  /** With random augmentation, each further epoch adds another view of every sample. Default 1. */
  epochs?: number;
  /** Called after each batch. `share` runs from 0 to 1, where the number of batches is known. */
  onProgress?(progress: { samples: number; share?: number }): void;
}

/** A sample of the batch type `B`, with `features` in place of its `Input`. */
export type WithFeatures<B, Input extends string> = { features: NDArray<'float32'> } & {
  // biome-ignore lint/suspicious/noExplicitAny: a number or an array, which a batch's type cannot tell
  [K in Exclude<keyof B, Input | 'features'>]: B[K] extends readonly (infer Item)[] ? Item : any;
};

async function onHost(value: unknown): Promise<unknown> {
  if (value instanceof Tensor) return { dtype: value.dtype, shape: value.shape, data: (await value.data()).slice() };
  if (Array.isArray(value)) return Promise.all(value.map(onHost));
  if (!isRecord(value)) return value;
  const record = {};
  for (const [key, field] of Object.entries(value)) setField(record, key, await onHost(field));
  return record;
}

function featuresOf(base: BaseModel, given: unknown, field: string): Tensor {
  const dtype = isNDArray(given) ? tensorTypeOf(given) : 'float32';
  const input = isNDArray(given) ? tensor(elementsAs(dtype, given, field), given.shape, dtype) : given;
  if (!(input instanceof Tensor)) throw optionError(`extractFeatures: "${field}"`, 'a batch of numbers', given);
  // A layers model's `predict` would cut the batch up, and join the results again.
  const output =
    typeof base === 'function'
      ? base(input)
      : 'predictOnBatch' in base
        ? base.predictOnBatch(input)
        : base.predict(input);
  if (output instanceof Tensor && output.shape[0] === input.shape[0]) return output;
  const got = output instanceof Tensor ? `the shape ${show(output.shape)}` : show(output);
  const message = `extractFeatures: the base must give one tensor with ${input.shape[0]} rows, but gave ${got}.`;
  throw new ShardfeedError('option', `${message} Pass a function that picks the output.`, { field });
}

/**
 * Runs `base` over the loader's next epoch, and gives its samples as a dataset in memory, each with `features` in place
 * of `input`. The loader stays open, for `transform`.
 */
export async function extractFeatures<B, const Input extends (keyof B & string) | FieldName<B>>(
  loader: Loader<B>,
  base: BaseModel,
  options: ExtractFeaturesOptions<Input>,
): Promise<Dataset<WithFeatures<B, Input>>> {
  checkOptions('extractFeatures', options, ['input', 'epochs', 'onProgress']);
  if (typeof loader?.describe !== 'function') throw optionError('extractFeatures: loader', 'a loader', loader);
  checkFunction('extractFeatures: base', (base as { predict?: unknown } | undefined)?.predict ?? base);
  const { input, onProgress } = options;
  const epochs = checkInteger('extractFeatures: epochs', options.epochs ?? 1, 1);
  const { length } = await loader.describe();
  if (length === Infinity) {
    throw new ShardfeedError(
      'option',
      'extractFeatures needs an epoch that ends. Use take(), or `epochs` in place of repeat().',
    );
  }
  const samples: unknown[] = [];
  for (let epoch = 0, steps = 0; epoch < epochs; epoch++) {
    for await (const batch of loader) {
      const given = getField(batch, input);
      const rest = withoutField(batch as Record<string, unknown>, input);
      if ('features' in rest)
        throw new ShardfeedError('option', 'extractFeatures: the batch has a field "features" already. Rename it.');
      // A copy, in case the base gives back its input, which is the loader's to free.
      const features = tidy(() => featuresOf(base, given, input).clone());
      const host = await onHost({ features, ...rest }).finally(() => dispose(features));
      for (const sample of splitBatch(host)) samples.push(sample);
      onProgress?.({ samples: samples.length, share: length && Math.min(1, ++steps / (epochs * length)) });
      // On the CPU nothing above waits, and the page could not draw.
      await nextTask();
    }
  }
  return fromArrays(samples) as never;
}
