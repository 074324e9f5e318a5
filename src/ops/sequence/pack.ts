// Packs short sequences into rows of one length, with the segment ids that keep them apart.

import { checkChoice, checkInteger, checkOptions } from '../../base/check.ts';
import { splitBatch } from '../../base/collate/split.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type NDArray, zeros } from '../../base/ndarray.ts';
import { shuffledRange } from '../../base/random/permutation.ts';
import { firstIndex } from '../../base/search.ts';
import type { Json } from '../../base/values.ts';
import { Dataset, stageOf } from '../../pipeline/dataset.ts';
import { type Item, type Round, regroup } from '../../pipeline/stages/regroup.ts';
import type { Holding, Needs, Plain } from '../fields/record.ts';
import { takeWindow } from './lookahead.ts';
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

/** The options of `pack`. */
export interface PackOptions {
  /** Steps in a row. */
  length: number;
  /** Fills every row to its end, in the order of the input, by going on with a sequence in the next. Default: false. */
  split?: boolean;
  /** Without `split`: how many sequences are fitted together at a time. Default: 1024. */
  window?: number;
  /** Without `split`: what becomes of a sequence that is longer than a row. Default: `'error'`. */
  overlong?: 'error' | 'skip' | 'truncate';
  /** What fills the end of a row. Default: 0. */
  fill?: Fill;
}

/** The fields that `pack` adds. */
export interface PackedFields {
  /** Each step's sequence within the row, from 1. Padding has 0. */
  segment_ids: NDArray<'int32'>;
  /** Each step's position within its segment, from 0. */
  positions: NDArray<'int32'>;
}

/** Longest first, each into the row with the least room that holds it. */
function bestFit(items: Item<ChosenFields>[], length: number): Item<Piece>[][] {
  /** By their room, ascending. */
  const rows: { room: number; pieces: Item<Piece>[] }[] = [];
  const firstWith = (room: number): number => firstIndex(rows.length, (at) => rows[at].room >= room);
  for (const item of items.sort((a, b) => b.value.length - a.value.length)) {
    const steps = Math.min(item.value.length, length);
    if (steps === 0) break;
    const [row = { room: length, pieces: [] }] = rows.splice(firstWith(steps), 1);
    row.pieces.push({ value: pieceOf(item, 0, steps), origins: item.origins });
    row.room -= steps;
    rows.splice(firstWith(row.room), 0, row);
  }
  return rows.map((row) => row.pieces);
}

function segmentsOf(pieces: Piece[], length: number): PackedFields {
  const [segment_ids, positions] = [zeros('int32', [length]), zeros('int32', [length])];
  let at = 0;
  pieces.forEach((piece, number) => {
    segment_ids.data.fill(number + 1, at, at + piece.length);
    for (let step = 0; step < piece.length; step++) positions.data[at++] = step;
  });
  return { segment_ids, positions };
}

/**
 * Gives samples of `length` steps that each hold several sequences. They have only `fields`, which must be equally
 * long; any but the first may be one number, which is repeated for each step.
 */
export function pack<const F extends string>(
  fields: readonly F[],
  options: PackOptions,
): <T extends Holding<F>>(dataset: Dataset<T> & Needs<T, F>) => Dataset<Plain<Rows<T, F> & PackedFields>> {
  checkOptions('pack', options, ['length', 'split', 'window', 'overlong', 'fill']);
  const length = checkInteger('pack: length', options.length, 1, 2 ** 24);
  const split = checkChoice('pack: split', options.split ?? false, [true, false]);
  const window = checkInteger('pack: window', options.window ?? 1024, 1);
  const overlong = checkChoice('pack: overlong', options.overlong ?? 'error', ['error', 'skip', 'truncate']);
  const { fill = 0 } = options;
  checkRowOptions('pack', fields, fill, ['segment_ids', 'positions']);
  if (split && (options.window ?? options.overlong) !== undefined) {
    throw new ShardfeedError('option', 'pack: with split, any sequence fits. Leave out window and overlong.');
  }

  async function whole(round: Round<ChosenFields, number>) {
    const items = await takeWindow(round, window, overlong === 'skip' ? length : Infinity);
    if (items.length === 0) return undefined;
    const rows = bestFit(items, length);
    return { items: Array.from(shuffledRange(round.key, rows.length), (at) => rows[at]) };
  }

  async function inPieces({ take, held, note = 0 }: Round<ChosenFields, number>) {
    const row: Item<Piece>[] = [];
    let [item, start]: [Item<ChosenFields> | undefined, number] = [held[0], note];
    for (let room = length; room > 0; [item, start] = [undefined, 0]) {
      item ??= await take();
      if (!item) break;
      const steps = Math.min(room, item.value.length - start);
      if (steps > 0) row.push({ value: pieceOf(item, start, steps), origins: item.origins });
      if (start + steps < item.value.length) return { items: [row], held: [item], note: start + steps };
      room -= steps;
    }
    return row.length > 0 ? { items: [row] } : undefined;
  }

  return (dataset) =>
    new Dataset(
      regroup<ChosenFields, number>(stageOf(dataset), {
        name: 'pack',
        settings: { fields, length, split, window, overlong, fill } as unknown as Json,
        prepare(sample) {
          const values = chooseFields('pack', sample, fields);
          if (split || overlong !== 'error' || values.length <= length) return values;
          const message =
            `Field "${fields[0]}" has ${values.length} steps, more than a row of ${length}. ` +
            "Set overlong to 'skip' or 'truncate', or set split: true.";
          throw new ShardfeedError('sample', message, { field: fields[0] });
        },
        round: split ? inPieces : whole,
        build(group) {
          const pieces = group.items() as Piece[];
          const [row] = splitBatch(layOut([pieces], length, fields, fill, group));
          return { ...(row as object), ...segmentsOf(pieces, length) };
        },
      }),
    );
}
