// A loader in the shape that `fitDataset` and `evaluateDataset` read.
import { cast, oneHot, reshape, Tensor, tidy } from '@tensorflow/tfjs-core';
import { checkChoice, checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldName, fieldsBeside, findField } from '../../base/fields.ts';
import { isRecord } from '../../base/values.ts';
import { type BatchInfo, infoOf, warnFor } from '../batches.ts';
import { watchBroadcast } from './broadcast.ts';
import { contentsOf, lookCloser } from './contents.ts';
import { denseTensor, type RaggedTensor } from './dense.ts';

/** One field; a list, for a model's inputs or outputs in order; or fields by the names of those. Nested ones by dots. */
export type FieldChoice<B> = FieldName<B> | readonly FieldName<B>[] | Record<string, FieldName<B>>;

/** Which fields of the batches `B` a model gets, and how. */
export interface TfDatasetOptions<B> {
  xs: FieldChoice<B>;
  ys: FieldChoice<B>;
  /**
   * The number of classes, to make one-hot rows of class numbers for `categoricalCrossentropy`. With several `ys`, a
   * record with the number for each such field. Default: targets stay as they are.
   */
  oneHot?: number | { [Field in FieldName<B>]?: number };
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
  loader: AsyncIterable<B> & { describe(): Promise<{ length?: number }>; state?(): { epoch: number; step: number } },
  options: TfDatasetOptions<NoInfer<B>>,
): Promise<TfDataset> {
  if (typeof loader?.describe !== 'function') throw optionError('asTfDataset: loader', 'a loader', loader);
  checkOptions('asTfDataset', options, ['xs', 'ys', 'oneHot', 'endless']);
  const endless = checkChoice('asTfDataset: endless', options.endless ?? false, [true, false]);
  const [inputs, targets] = [fieldsOf('xs', options.xs), fieldsOf('ys', options.ys)];
  const classes = classesOf(options.oneHot, targets);
  lookCloser();
  const { length = null } = await loader.describe();

  const warned = new Set<string>();
  function warn(field: string, problem: string): void {
    const message = `asTfDataset: "${field}" ${problem}`;
    if (!warned.has(message)) warnFor(loader, message);
    warned.add(message);
  }

  function read(batch: unknown, field: string): Tensor {
    const given = tensorOf(batch, field);
    if (contentsOf(given instanceof Tensor ? given : given.values)?.hasNaN) warn(field, HOLDS_NAN);
    return given instanceof Tensor ? given : denseTensor(given);
  }

  function target(batch: unknown, field: string, watched: boolean): Tensor {
    const [given, depth] = [read(batch, field), classes.get(field)];
    const tensor = cast(depth ? oneHotRows(given, depth, field) : asRows(given), 'float32');
    if (watched && tensor.shape.at(-1) === 1) watchBroadcast(tensor, (outputs) => warn(field, stretched(outputs)));
    return tensor;
  }

  /** Whether another loop over the loader has ended the epoch of which `last` was the latest batch. */
  function wasCut(last: BatchInfo | undefined): boolean {
    const now = loader.state?.();
    return !!last && !!now && !last.endOfEpoch && (now.epoch !== last.epoch + 1 || now.step > 0);
  }

  // An iterator costs nothing until it is read, because `fitDataset` asks for one more than it uses.
  async function iterator(): ReturnType<TfDataset['iterator']> {
    let epoch: AsyncIterator<B> | undefined;
    let last: BatchInfo | undefined;

    async function advance(): Promise<IteratorResult<B>> {
      epoch ??= loader[Symbol.asyncIterator]();
      const result = await epoch.next();
      if (result.done) epoch = undefined;
      const cut = result.done && !endless && wasCut(last);
      last = infoOf(result.value);
      if (cut) throw new ShardfeedError('option', CUT_EPOCH);
      return result;
    }

    async function next(): Promise<IteratorResult<Example>> {
      const first = epoch === undefined;
      let result = await advance();
      if (result.done && endless) result = await advance();
      if (result.done) return { done: true, value: null };
      const batch = result.value;
      const example = (): Example => ({
        xs: arrange(
          options.xs,
          inputs.map((field) => asRows(read(batch, field))),
        ),
        ys: arrange(
          options.ys,
          targets.map((field) => target(batch, field, first)),
        ),
      });
      try {
        return { done: false, value: tidy(example) };
      } finally {
        // At once, as this may be the last call. `xs` and `ys` hold their own references to the memory.
        disposeTensors(batch);
      }
    }
    return { next };
  }
  return { size: endless ? Infinity : (length as number), iterator };
}

const HOLDS_NAN =
  'holds NaN, which makes the loss NaN. Fill in its missing values with fillMissing, ' +
  'and check the names of the fields that it is computed from.';

const CUT_EPOCH =
  'asTfDataset: another loop over the same loader, such as evaluateDataset in a callback, ended this epoch early. ' +
  'Give that loop a loader of its own.';

function stretched(outputs: number): string {
  return (
    `has one number where the model has ${outputs} outputs, so the loss is wrong. ` +
    `For class numbers, pass { oneHot: ${outputs} }, or use the loss sparseCategoricalCrossentropy.`
  );
}

function fieldsOf(role: 'xs' | 'ys', choice: unknown): string[] {
  const fields = Array.isArray(choice) || isRecord(choice) ? Object.values(choice) : [choice];
  if (fields.length > 0 && fields.every((field) => typeof field === 'string')) return fields;
  throw optionError(`asTfDataset: ${role}`, 'a field, a list of fields or a record of fields', choice);
}

function classesOf(option: unknown, targets: string[]): Map<string, number> {
  if (option === undefined) return new Map();
  if (isRecord(option)) checkOptions('asTfDataset: oneHot', option, targets);
  const given = isRecord(option) ? Object.entries(option) : targets.map((field) => [field, option] as const);
  return new Map(given.map(([field, count]) => [field, checkInteger('asTfDataset: oneHot', count, 2, 2 ** 24)]));
}

/** The tensors in the form in which `choice` names their fields. */
function arrange(choice: unknown, tensors: Tensor[]): Tensors {
  if (isRecord(choice)) return Object.fromEntries(Object.keys(choice).map((name, at) => [name, tensors[at]]));
  return Array.isArray(choice) ? tensors : tensors[0];
}

/** `[batch]` against outputs of `[batch, 1]` would broadcast into a wrong loss without a word. */
function asRows(tensor: Tensor): Tensor {
  return reshape(tensor, tensor.rank === 1 ? [tensor.size, 1] : tensor.shape);
}

/** TensorFlow.js would give a row of zeros for a number that is no class. */
function oneHotRows(labels: Tensor, classes: number, field: string): Tensor {
  const { min = 0, max = 0, hasFractions } = contentsOf(labels) ?? {};
  if (hasFractions || min < 0 || max >= classes) {
    const found = hasFractions ? 'a fraction or a missing value' : min < 0 ? min : max;
    const message = `asTfDataset: "${field}" holds ${found}, but oneHot needs whole numbers from 0 to ${classes - 1}.`;
    throw new ShardfeedError('sample', `${message} Correct the number of classes, or the labels.`, { field });
  }
  const shape = labels.rank > 1 && labels.shape.at(-1) === 1 ? labels.shape.slice(0, -1) : labels.shape;
  return reshape(oneHot(reshape(cast(labels, 'int32'), [-1]), classes), [...shape, classes]);
}

function tensorOf(batch: unknown, field: string): Tensor | RaggedTensor {
  const value = findField(batch, field);
  if (value instanceof Tensor || (value as RaggedTensor)?.values instanceof Tensor)
    return value as Tensor | RaggedTensor;
  const problem =
    value === undefined
      ? `is not in the batch, whose fields are: ${fieldsBeside(batch, field)}`
      : `is ${show(value)}, not a tensor. Make numbers of it, batch them, and give the loader output: tensors()`;
  throw new ShardfeedError('option', `asTfDataset: "${field}" ${problem}.`, { field });
}

/** `tf.dispose` would walk through every byte of a field of bytes. */
function disposeTensors(value: unknown): void {
  if (value instanceof Tensor) value.dispose();
  else if (Array.isArray(value) || isRecord(value)) Object.values(value).forEach(disposeTensors);
}
