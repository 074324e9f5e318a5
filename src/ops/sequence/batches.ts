// Batches of sequences, sized in sequences or in steps, and bucketed by length on request.

import { checkChoice, checkInteger, checkOptions } from '../../base/check.ts';
import { collate } from '../../base/collate/collate.ts';
import { type Batched, COLLATE_OPTIONS, type CollateOptions, checkCollateOptions } from '../../base/collate/options.ts';
import { weigh } from '../../base/compact.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import type { Json } from '../../base/values.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { type BatchSize, scheduleOf } from '../../pipeline/stages/batch.ts';
import { type Item, type Round, regroup } from '../../pipeline/stages/regroup.ts';
import { checkNames, type Needs } from '../fields/record.ts';
import { type Measured, takeFitting, takeWindow } from './lookahead.ts';
import { lengthOf, sequenceOf } from './steps.ts';

/** The options of `batchSequences`. */
export interface BatchSequencesOptions extends CollateOptions {
  /** The most sequences in a batch. */
  size?: BatchSize;
  /** The most steps in a batch. A sequence that is longer than that makes a batch of its own. */
  steps?: BatchSize;
  /** Whether padding counts as steps, so that `steps` bounds a batch's memory. Default: false. */
  countPadding?: boolean;
  /** The fields whose longest sets a sequence's length. Default: those in `pad` and `ragged`. */
  by?: string | readonly string[];
  /** Longer sequences are skipped, and counted in `stats().counts.overlong`. Default: no limit. */
  maxLength?: number;
  /** Sorts this many sequences at a time by length, and gives their batches in a random order. Default: no sorting. */
  bucket?: number;
}

const OPTIONS = ['size', 'steps', 'countPadding', 'by', 'maxLength', 'bucket', ...COLLATE_OPTIONS];

/** Sequences without steps cost nothing, and must still end a batch. */
const MOST_SEQUENCES = 2 ** 20;

type Named<O> =
  | (O extends { pad: infer P } ? keyof P & string : never)
  | (O extends { ragged: readonly (infer K extends string)[] } ? K : never);

type Sequence = Measured & { sample: unknown };

/** Like `batch`, for sequences of unequal length. Give `size`, `steps` or both; a batch keeps within each. */
export function batchSequences<const O extends BatchSequencesOptions>(
  options: O,
): <T>(dataset: Dataset<T> & Needs<T, Named<O>>) => Dataset<Batched<T, O>> {
  const name = 'batchSequences';
  checkOptions(name, options, OPTIONS);
  checkCollateOptions(name, options);
  const { size, steps, bucket, pad = {}, ragged = [], types, maxLength = Number.MAX_SAFE_INTEGER } = options;
  const refuse = (problem: string): ShardfeedError => new ShardfeedError('option', `${name} ${problem}`);
  if (size === undefined && steps === undefined) throw refuse('needs a limit. Give it size, steps or both.');
  const named = options.by ?? [...Object.keys(pad), ...ragged];
  if (named.length === 0) throw refuse('must know the sequences. Name them, as in { pad: { tokens: true } }.');
  const by = checkNames(`${name}: by`, typeof named === 'string' ? [named] : named);
  const countPadding = checkChoice(`${name}: countPadding`, options.countPadding ?? false, [true, false]);
  checkInteger(`${name}: maxLength`, maxLength, 1);
  if (bucket !== undefined) checkInteger(`${name}: bucket`, bucket, 1);
  const sizeAt = scheduleOf(size ?? MOST_SEQUENCES, `${name}: size`);
  const stepsAt = steps === undefined ? () => Infinity : scheduleOf(steps, `${name}: steps`);
  const paddings = by.map((field) => (Object.hasOwn(pad, field) && pad[field] !== true ? pad[field] : {}));
  const padded = (length: number): number =>
    Math.max(...paddings.map(({ length: fixed, multiple = 1 }) => fixed ?? Math.ceil(length / multiple) * multiple));

  /** A batch that takes sequences while they fit. */
  function filling({ given, scope }: Round<Sequence, null>): {
    items: Item<Sequence>[];
    full(): boolean;
    add(item: Item<Sequence>): boolean;
  } {
    const [most, budget] = [sizeAt(given, scope.pass.epoch), stepsAt(given, scope.pass.epoch)];
    const items: Item<Sequence>[] = [];
    let [total, longest] = [0, 0];
    return {
      items,
      full: () => items.length === most,
      add(item) {
        const { length } = item.value;
        const cost = countPadding ? (items.length + 1) * padded(Math.max(longest, length)) : total + length;
        if (items.length > 0 && (cost > budget || items.length === most)) return false;
        [total, longest] = [total + length, Math.max(longest, length)];
        items.push(item);
        return true;
      },
    };
  }

  async function inOrder(round: Round<Sequence, null>) {
    const first = round.held[0] ?? (await takeFitting(round, maxLength));
    if (!first) return undefined;
    const batch = filling(round);
    batch.add(first);
    while (!batch.full()) {
      const item = await takeFitting(round, maxLength);
      if (!item) break;
      if (!batch.add(item)) return { items: [batch.items], held: [item] };
    }
    return { items: [batch.items] };
  }

  async function inBuckets(round: Round<Sequence, null>) {
    // A window of whole batches leaves no short one, except at the end. Limits change from window to window.
    const isWhole = (count: number): boolean =>
      size === undefined || count % sizeAt(round.given, round.scope.pass.epoch) === 0;
    const window = await takeWindow(round, bucket as number, maxLength, isWhole);
    if (window.length === 0) return undefined;
    const batches = [filling(round)];
    for (const item of window.sort((a, b) => a.value.length - b.value.length)) {
      while (!batches[batches.length - 1].add(item)) batches.push(filling(round));
    }
    return { items: Array.from(shuffledRange(round.key, batches.length), (at) => batches[at].items) };
  }

  const fixed = (limit?: BatchSize): unknown => (typeof limit === 'function' ? 'function' : limit);
  const settings = { ...options, size: fixed(size), steps: fixed(steps) } as Json;
  return (dataset) =>
    new Dataset(
      regroup<Sequence>(stageOf(dataset), {
        name,
        settings,
        givesBatches: true,
        collates: true,
        prepare(sample) {
          const length = Math.max(...by.map((field) => lengthOf(sequenceOf(name, sample, field))));
          return { sample: length > maxLength ? null : sample, length, bytes: bucket ? weigh(sample) : 0 };
        },
        round: bucket === undefined ? inOrder : inBuckets,
        build(group) {
          const samples = (group.items() as Sequence[]).map(({ sample }) => sample);
          return collate(samples, { pad, ragged, types }, group);
        },
      }),
    );
}
