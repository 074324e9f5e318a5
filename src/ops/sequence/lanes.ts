// Truncated backpropagation through time: row i of each batch goes on where row i of the batch before stopped.
import { checkInteger, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type NDArray, zeros } from '../../base/ndarray.ts';
import type { Json } from '../../base/values.ts';
import { stagesOf } from '../../engine/plan/tree.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { type Item, type Round, regroup } from '../../pipeline/stages/regroup.ts';
import type { Holding, Needs, Plain } from '../fields/record.ts';
import { takeFitting } from './lookahead.ts';
import {
  type ChosenFields,
  checkRowOptions,
  chooseFields,
  type Fill,
  layOut,
  type Piece,
  pieceOf,
  type Rows,
} from './rows.ts';

/** The options of `lanes`. */
export interface LanesOptions {
  /** The number of lanes, which is the size of every batch. */
  size: number;
  /** Steps of each lane in a batch. */
  length: number;
  /** Longer sequences are skipped, and counted in `stats().counts.overlong`. Default: no limit. */
  maxLength?: number;
  /** What fills a lane once the input has ended. Default: 0. */
  fill?: Fill;
}

/** For each lane, the steps given of its sequence; 0 where it has none. The held sequences are in the same order. */
type Progress = number[];

function maskOf(rows: Piece[][], length: number): NDArray<'float32'> {
  const mask = zeros('float32', [rows.length, length]);
  rows.forEach((row, lane) => {
    let at = lane * length;
    for (const piece of row) {
      mask.data.fill(1, at, at + piece.length);
      if (piece.start === 0 && piece.length > 0) mask.data[at] = 2;
      at += piece.length;
    }
  });
  return mask;
}

/**
 * Gives batches of `[size, length]` steps. When a sequence ends, the next one follows in the same lane. `mask` is 2
 * where a sequence starts, 1 within one and 0 for padding. `fields` are as for `pack`.
 */
export function lanes<const F extends string>(
  fields: readonly F[],
  options: LanesOptions,
): <T extends Holding<F>>(
  dataset: Dataset<T> & Needs<T, F>,
) => Dataset<Plain<Rows<T, F> & { mask: NDArray<'float32'> }>> {
  checkOptions('lanes', options, ['size', 'length', 'maxLength', 'fill']);
  const size = checkInteger('lanes: size', options.size, 1, 2 ** 16);
  const length = checkInteger('lanes: length', options.length, 1, 2 ** 24);
  const maxLength = checkInteger('lanes: maxLength', options.maxLength ?? Number.MAX_SAFE_INTEGER, 1);
  const { fill = 0 } = options;
  checkRowOptions('lanes', fields, fill, ['mask']);

  // Every partition runs the lanes of all, and keeps its own. Dealing out whole batches would tear the sequences.
  async function round(now: Round<ChosenFields, Progress>) {
    const { index = 0, count = 1 } = now.scope.pass.share ?? {};
    const { note: before = new Array<number>(size * count).fill(0) } = now;
    if (before.length !== size * count) {
      const message = `The checkpoint has lanes for ${before.length / size} partitions. Resume with that number.`;
      throw new ShardfeedError('checkpoint', message);
    }
    const [rows, held, note]: [Item<Piece[]>[], Item<ChosenFields>[], Progress] = [[], [], []];
    let blank: Piece | undefined;
    let resumed = 0;
    for (let start of before) {
      const row: Item<Piece[]> = { value: [], origins: [] };
      let item = start > 0 ? now.held[resumed++] : undefined;
      for (let room = length; room > 0; ) {
        item ??= await takeFitting(now, maxLength);
        if (!item) break;
        const steps = Math.min(room, item.value.length - start);
        if (steps > 0) {
          blank ??= pieceOf(item, 0, 0);
          row.value.push(pieceOf(item, start, steps));
          row.origins.push(...item.origins);
        }
        [room, start] = [room - steps, start + steps];
        if (start === item.value.length) [item, start] = [undefined, 0];
      }
      rows.push(row);
      note.push(start);
      if (item) held.push(item);
    }
    if (!blank) return undefined;
    // A piece without steps tells the pool the types and shapes, even when all of a partition's lanes have ended.
    for (const row of rows) if (row.value.length === 0) row.value.push(blank);
    return { items: [rows.filter((_, lane) => lane % count === index)], held, note };
  }

  return (dataset) => {
    if (stagesOf(stageOf(dataset)).some((stage) => stage.name === 'frames')) {
      throw new ShardfeedError('option', 'lanes needs the sequences that frames takes apart. Use one or the other.');
    }
    return new Dataset(
      regroup<ChosenFields, Progress>(stageOf(dataset), {
        name: 'lanes',
        settings: { fields, size, length, maxLength, fill } as unknown as Json,
        givesBatches: true,
        shares: true,
        prepare: (sample) => chooseFields('lanes', sample, fields),
        round,
        build(group) {
          const rows = group.items() as Piece[][];
          return { ...layOut(rows, length, fields, fill, group), mask: maskOf(rows, length) };
        },
      }),
    );
  };
}
