// The rows that a streamed source leaves out: their places, their numbers, and the warnings about them.
import type { PackedError } from '../../base/errors.ts';
import { firstIndex } from '../../base/search.ts';
import type { Block } from '../../engine/plan/block.ts';
import { gap } from '../../engine/plan/gaps.ts';
import { selectFrom } from '../../engine/plan/rearrange.ts';
import { lostPlace } from '../../engine/plan/review.ts';
import { type Part, type Run, range, valuesRun } from '../../engine/plan/run.ts';
import type { Origin } from '../../engine/plan/source.ts';
import type { Runtime, Scope } from '../../engine/plan/stage.ts';

export interface LeftOut extends Origin {
  /** How many good records come before it. */
  at: number;
  /** Absent for a blank row. */
  error?: PackedError;
  /** Whether its format did not say where in the block it stood. */
  unplaced?: boolean;
}

type Gap = LeftOut & { error: PackedError };

/** The rows that a block leaves out, in order. Its first row is record `first` of `file`. */
export function leftOutOf({ rejected = [], blanks = [] }: Block, file: string, first: number): LeftOut[] {
  const bad = rejected.map(({ at, ...error }, before): LeftOut => {
    const record = first + (at ?? 0) + before;
    if (at === undefined) return { at: 0, file, record, error, unplaced: true };
    return { at, file, record, error: { ...error, place: { file, ...error.place, record } } };
  });
  const blank = blanks.map((at) => ({ at, file, record: first + at + firstIndex(bad.length, (i) => bad[i].at > at) }));
  return [...bad, ...blank].sort((a, b) => a.at - b.at);
}

/**
 * Those of `rows` that keep their place in this pass. A blank row does so only for a stage that pairs, and only under
 * `maxErrors`: it may as well be no row at all.
 */
export function gapsOf({ pass, runtime, stage }: Scope, rows: LeftOut[]): Gap[] {
  return rows.flatMap((row) => {
    const { file, record, error, unplaced } = row;
    const kept = pass.gaps && (error || (pass.paired && runtime.tolerant));
    if (pass.paired && (!kept || unplaced)) runtime.warn(lostPlace(stage, file));
    if (!kept) return [];
    const message = `${file} has a blank row before record ${record}, so the sample paired with it is left out.`;
    return { ...row, error: error ?? { name: 'Error', code: 'format', message, place: { file, record } } };
  });
}

/** The items at `indices` of good records with `gaps` among them. `pick` gives good records by their own numbers. */
export function withGaps(gaps: Gap[], indices: Float64Array, pick: (good: Float64Array) => Run): Run {
  if (gaps.length === 0) return pick(indices);
  const before = indices.map((index) => firstIndex(gaps.length, (i) => gaps[i].at + i >= index));
  const isGap = indices.map((index, i) => Number(gaps[before[i]]?.at + before[i] === index));
  return selectFrom(isGap, (bad, at) => {
    if (!bad) return pick(Float64Array.from(at, (i) => indices[i] - before[i]));
    const own = at.map((i) => gaps[before[i]]);
    return valuesRun(
      own.map(({ error }) => gap(error)),
      own.map(({ file, record }) => [{ file, record }]),
    );
  });
}

/** For each good row of `part`, a part under which its number counts the bad rows before it. */
function partsByRow(part: Part, rows: LeftOut[]): Part[] {
  const parts = new Array<Part>(part.count);
  let [start, bad] = [0, 0];
  for (const { at, error } of [...rows, { at: part.count, error: true }]) {
    if (!error) continue;
    parts.fill(bad > 0 ? { ...part, first: part.first + bad } : part, start, at);
    [start, bad] = [at, bad + 1];
  }
  return parts;
}

/** All of a piece: its good records, and `gaps` among them. */
export function pieceRun({ address }: Scope, part: Part, rows: LeftOut[], gaps: Gap[]): Run {
  const parts = partsByRow(part, rows);
  return withGaps(gaps, range(0, part.count + gaps.length), (good) => {
    return { kind: 'records', count: part.count, address, parts, rows: good };
  });
}

/** Passes on the warnings of one shard's blocks. Those with counts are summed until `end`. */
export function shardWarnings(warn: Runtime['warn']): { add(block: Block): void; end(): void } {
  const counts = new Map<string, number>();
  return {
    add({ warnings = [] }) {
      for (const warning of warnings) {
        if (typeof warning === 'string') warn(warning);
        else counts.set(warning.text, (counts.get(warning.text) ?? 0) + warning.count);
      }
    },
    end() {
      for (const [text, count] of counts) warn(text.replace('{count}', `${count}`), text);
      counts.clear();
    },
  };
}
