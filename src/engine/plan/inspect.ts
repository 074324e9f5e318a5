// What can be known about a run without doing its work: where items come from, and what they weigh.
import { weigh } from '../../base/compact.ts';
import { errorOfGap } from './gaps.ts';
import { addPlaces, type Places, placeAt } from './places.ts';
import { groupOf, type Part, type Run, type Task } from './run.ts';
import type { Origin } from './source.ts';

/** Calls `visit` for each stretch of consecutive records that goes into items `[start, end)`, in order. */
function visitOrigins(
  run: Run | Task,
  start: number,
  end: number,
  visit: (file: string, record: number, count: number) => void,
): void {
  if (start === end) return;
  if (run.kind === 'deferred') {
    visitOrigins(run.input, start, end, visit);
  } else if (run.kind === 'call') {
    visitOrigins(run.input, groupOf(run, start)[0], groupOf(run, end - 1)[1], visit);
  } else if (run.kind === 'records') {
    const { parts, rows } = run;
    for (let i = start, next = i + 1; i < end; i = next++) {
      while (next < end && parts[next] === parts[i] && rows[next] === rows[next - 1] + 1) next++;
      visit(parts[i].file, parts[i].first + rows[i], next - i);
    }
  } else {
    for (let i = start; i < end; i++) {
      if (run.kind === 'gathered') {
        const [{ file }, record] = placeAt(run.places, i);
        visit(file, record, 1);
      } else if (run.kind === 'merge') visitOrigins(run.runs[run.picks[i]], run.ranks[i], run.ranks[i] + 1, visit);
      else for (const { file, record } of run.origins[i]) visit(file, record, 1);
    }
  }
}

export function originsOf(run: Run | Task, index: number): Origin[] {
  const origins: Origin[] = [];
  visitOrigins(run, index, index + 1, (file, first, count) => {
    for (let record = first; record < first + count; record++) origins.push({ file, record });
  });
  return origins;
}

/** The origins of all items together. */
export function placesOf(run: Run): Places {
  const places: Places = { files: [], stretches: [], count: 0 };
  const numbers = new Map<string, number>();
  let number = -1;
  visitOrigins(run, 0, run.count, (file, record, count) => {
    if (number < 0 || places.files[number] !== file) {
      number = numbers.get(file) ?? places.files.push(file) - 1;
      numbers.set(file, number);
    }
    addPlaces(places, number, record, count);
  });
  return places;
}

function visitLeaves(run: Run, visit: (leaf: Extract<Run, { kind: 'records' | 'values' }>) => void): void {
  if (run.kind === 'merge') for (const inner of run.runs) visitLeaves(inner, visit);
  else if (run.kind === 'call' || run.kind === 'deferred') visitLeaves(run.input, visit);
  else visit(run);
}

/** The parts that a run needs, in the order of their first use. */
export function partsOf(run: Run): Set<Part> {
  const parts = new Set<Part>();
  visitLeaves(run, (leaf) => {
    if (leaf.kind !== 'records') return;
    for (let i = 0; i < leaf.count; i++) if (i === 0 || leaf.parts[i] !== leaf.parts[i - 1]) parts.add(leaf.parts[i]);
  });
  return parts;
}

/** The part that holds the first record of an item, if that is not computed yet. */
export function partAt(run: Run, index: number): Part | undefined {
  if (run.kind === 'merge') return partAt(run.runs[run.picks[index]], run.ranks[index]);
  if (run.kind === 'call') return partAt(run.input, groupOf(run, index)[0]);
  if (run.kind === 'deferred') return partAt(run.input, index);
  return run.kind === 'records' ? run.parts[index] : undefined;
}

/** What each item costs in bookkeeping alone, so that items of no weight still fill a window. */
const ITEM_BYTES = 32;

/** About how many bytes holding on to a run keeps in memory. */
export function weightOf(run: Run): number {
  let bytes = 0;
  visitLeaves(run, (leaf) => {
    if (leaf.kind === 'values') for (const value of leaf.values) bytes += errorOfGap(value) ? 0 : weigh(value);
    else for (const part of leaf.parts) bytes += Math.ceil(part.bytes / part.count);
    bytes += leaf.count * ITEM_BYTES;
  });
  return bytes;
}
