// Many samples from one sequence: windows, n-grams and frames. They are cut as they are needed, so a sequence may be
// a whole book.
import { checkInteger, checkOptions } from '../../base/check.ts';
import { compact } from '../../base/compact.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { withField } from '../../base/fields.ts';
import { builtin } from '../../base/op.ts';
import type { Json } from '../../base/values.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { regroup } from '../../pipeline/stages/regroup.ts';
import { checkName, checkNames, type Fields, type Holding, type Needs, recordOf, type With } from '../fields/record.ts';
import { commonLength, lengthOf, type Sequence, type StepOf, sequenceOf, stepOf, stretchOf } from './steps.ts';

const SAMPLES_PER_ROUND = 512;

interface Cutting {
  name: string;
  settings: Json;
  fields: string[];
  /** The number of samples in a sequence of this length. */
  count(length: number): number;
  /** The fields that sample `index` has in place of the sequences. */
  cut(sequences: Sequence[], index: number): Fields;
}

function withFields<T>(sample: T, fields: Fields): T {
  return Object.entries(fields).reduce((own, [name, value]) => withField(own, name, value), sample);
}

function cutting<In, Out>({ name, settings, fields, count, cut }: Cutting): (dataset: Dataset<In>) => Dataset<Out> {
  return (dataset) =>
    new Dataset(
      regroup<{ rest: Fields; sequences: Sequence[]; count: number }, number>(stageOf(dataset), {
        name,
        settings,
        prepare(sample) {
          const named = fields.map((field): [string, Sequence] => [field, sequenceOf(name, sample, field)]);
          // The fields keep their places, without being sent twice.
          const rest = withFields(recordOf(name, sample), Object.fromEntries(fields.map((field) => [field, null])));
          return { rest, sequences: named.map(([, sequence]) => sequence), count: count(commonLength(name, named)) };
        },
        async round({ take, held, note: start = 0 }) {
          const item = held[0] ?? (await take());
          if (!item) return undefined;
          const { rest, sequences, count } = item.value;
          const end = Math.min(count, start + SAMPLES_PER_ROUND);
          const items = Array.from({ length: end - start }, (_, i) => ({
            value: withFields(rest, cut(sequences, start + i)),
            origins: item.origins,
          }));
          return end < count ? { items, held: [item], note: end } : { items };
        },
      }),
    );
}

function checkTarget(stage: string, field: string, target: unknown = 'target'): string {
  checkName(`The field of ${stage}`, field);
  if (target !== field) return checkName(`${stage}: target`, target);
  throw new ShardfeedError('option', `${stage} would put its target over "${field}". Give the target another name.`);
}

/** The options of `windows`. */
export interface WindowOptions<Target extends string = string> {
  /** Steps in a window. */
  size: number;
  /** Steps from one window to the next. Default: 1. */
  stride?: number;
  /** Steps in a second window, the target. Default: there is none. */
  targetSize?: number;
  /** Steps from the start of a window to the start of its target; may be negative. Default: `size`. */
  shift?: number;
  /** The field for the target. Default: `'target'`. */
  target?: Target;
}

type TargetOf<O> = O extends { targetSize: number }
  ? O extends { target: infer N extends string }
    ? N
    : 'target'
  : never;

/** A sample for each window that fits into a sequence. The sample's other fields go with every window. */
export function windows<const F extends string, const O extends WindowOptions>(
  field: F,
  options: O,
): <T extends Holding<F>>(dataset: Dataset<T> & Needs<T, F>) => Dataset<With<T, Record<TargetOf<O>, T[F]>>> {
  checkOptions('windows', options, ['size', 'stride', 'targetSize', 'shift', 'target']);
  const size = checkInteger('windows: size', options.size, 1);
  const stride = checkInteger('windows: stride', options.stride ?? 1, 1);
  const targetSize = options.targetSize === undefined ? 0 : checkInteger('windows: targetSize', options.targetSize, 1);
  if (targetSize === 0 && (options.shift ?? options.target) !== undefined) {
    throw new ShardfeedError('option', 'windows: shift and target place a target window. Give it a targetSize too.');
  }
  const shift = checkInteger('windows: shift', options.shift ?? size, -(2 ** 31), 2 ** 31);
  const target = targetSize > 0 ? checkTarget('windows', field, options.target) : undefined;
  const first = Math.max(0, -shift);
  const reach = Math.max(size, shift + targetSize);
  return cutting({
    name: 'windows',
    settings: { field, size, stride, targetSize, shift, target },
    fields: [checkName('The field of windows', field)],
    count: (length) => Math.max(0, Math.floor((length - reach - first) / stride) + 1),
    cut([sequence], index) {
      const at = first + index * stride;
      const window = { [field]: stretchOf(sequence, at, at + size) };
      return target ? { ...window, [target]: stretchOf(sequence, at + shift, at + shift + targetSize) } : window;
    },
  });
}

/** A sample for each `n` steps of context, with the one step after them as its target. */
export function ngrams<const F extends string, const Target extends string = 'target'>(
  field: F,
  n: number,
  options: { target?: Target } = {},
): <T extends Holding<F>>(
  dataset: Dataset<T> & Needs<T, F>,
) => Dataset<With<T, Record<NoInfer<Target>, StepOf<T[F]>>>> {
  checkInteger('The context length of ngrams', n, 1);
  checkOptions('ngrams', options, ['target']);
  const target = checkTarget('ngrams', field, options.target);
  return cutting({
    name: 'ngrams',
    settings: { field, n, target },
    fields: [field],
    count: (length) => Math.max(0, length - n),
    cut: ([sequence], at) => ({ [field]: stretchOf(sequence, at, at + n), [target]: stepOf(sequence, at + n) }),
  });
}

/** A sample for each step of these fields, which must be equally long. Shuffle after it to mix the sequences. */
export function frames<const F extends string>(
  ...fields: F[]
): <T extends Holding<F>>(
  dataset: Dataset<T> & Needs<T, F>,
) => Dataset<{ [K in keyof T]: K extends F ? StepOf<T[K]> : T[K] }> {
  checkNames('The fields of frames', fields);
  return cutting({
    name: 'frames',
    settings: fields,
    fields,
    count: (length) => length,
    cut: (sequences, at) => Object.fromEntries(fields.map((field, i) => [field, stepOf(sequences[i], at)])),
  });
}

/** For `map`: drops the last step of a sequence, and adds the sequence without its first step as the target. */
export function nextSteps<const F extends string, const Target extends string = 'target'>(
  field: F,
  options: { target?: Target } = {},
): <T extends Holding<F>>(sample: T & Needs<T, F>) => With<T, Record<NoInfer<Target>, T[F]>> {
  checkOptions('nextSteps', options, ['target']);
  const target = checkTarget('nextSteps', field, options.target);
  return builtin({ name: 'nextSteps', settings: { field, target } }, (sample) => {
    const sequence = sequenceOf('nextSteps', sample, field);
    const length = lengthOf(sequence);
    const [inputs, targets] = [
      stretchOf(sequence, 0, Math.max(0, length - 1)),
      stretchOf(sequence, Math.min(1, length), length),
    ];
    // Memory of its own, as a later map may change the inputs in place.
    return withFields(sample, { [field]: inputs, [target]: compact(targets, new Set()) }) as never;
  });
}
