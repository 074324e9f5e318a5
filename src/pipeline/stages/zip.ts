// zip and join: one item made of an item from each input.
import { ShardfeedError } from '../../base/errors.ts';
import { isRecord, type Json, setField } from '../../base/values.ts';
import { orderOf, planOf, reorderedAlike } from '../../engine/plan/plan.ts';
import { interleave, slice } from '../../engine/plan/rearrange.ts';
import { EMPTY, type Run, range } from '../../engine/plan/run.ts';
import type { Cursor, Scope, Stage, View } from '../../engine/plan/stage.ts';
import { inputsOf } from '../../engine/plan/tree.ts';
import { readFully } from '../../engine/reader/cursors.ts';
import { needView, survey } from '../../engine/reader/survey.ts';
import { subsetView } from '../../engine/reader/views.ts';
import { nameOfSelector, selectorOf } from './selector.ts';

/** With `gaps`, the states of the inputs count bad samples. */
type ZipState = { n: number; inputs: Json[]; gaps?: boolean };

/** With `names` the items are records, and otherwise tuples. The shortest input ends it. */
export function zipStage(inputs: Stage[], names?: string[]): Stage {
  return {
    name: 'zip',
    kind: 'pair',
    positional: true,
    settings: names,
    inputs,
    group: (group) => (names ? Object.fromEntries(group.items().map((item, i) => [names[i], item])) : group.items()),
    index: (scope, force) => byPosition(scope, force, false),
    open: (scope, state?: ZipState) => inStep(scope, state, false),
  };
}

/** The fields of all inputs in one record: of samples at the same position, or with the same `key`. */
export function joinStage(inputs: Stage[], key: unknown, missing: 'error' | 'drop'): Stage {
  return {
    name: 'join',
    kind: 'pair',
    positional: key === undefined,
    settings: [nameOfSelector(key), missing],
    inputs,
    each: key === undefined ? undefined : selectorOf('join: key', key),
    group: (group) => merge(group.items()),
    index: (scope, force) => (key === undefined ? byPosition(scope, force, true) : byKey(scope, missing)),
    open: (scope, state?: ZipState) => inStep(scope, state, true),
  };
}

function merge(samples: unknown[]): Record<string, unknown> {
  const merged: Record<string, unknown> = {};
  for (const sample of samples) {
    if (!isRecord(sample)) throw new ShardfeedError('sample', 'join needs samples with fields. Use zip for others.');
    for (const [field, value] of Object.entries(sample)) {
      if (Object.hasOwn(merged, field) && merged[field] !== value) {
        throw new ShardfeedError('sample', `two datasets have a field "${field}". Rename one, or use zip.`, { field });
      }
      setField(merged, field, value);
    }
  }
  return merged;
}

/** The inputs of a pairing by position. With `gaps`, those whose order has a meaning keep their bad samples' places. */
function branchesOf(scope: Scope, gaps: boolean, joins: boolean): Scope[] {
  const inputs = inputsOf(scope.stage);
  // Projections of one shuffled dataset belong together, so they get one key.
  const oneKey = joins && reorderedAlike(scope.stage) ? { key: scope.branch(0).pass.key } : undefined;
  const ordered = inputs.map((input) => !!oneKey || !planOf(input).reorderedBy);
  // Under the first release's rules, inputs in one order lose the same samples, and stay as they were.
  const alike = scope.pass.orderVersion === 1 && new Set(inputs.map((input) => orderOf(input, false))).size === 1;
  const matters = scope.pass.paired || (!alike && ordered.filter(Boolean).length > 1);
  return inputs.map((_, i) => {
    const paired = matters && ordered[i];
    return scope.branch(i, 0, { ...oneKey, paired, gaps: (paired && gaps) || (scope.pass.gaps && ordered[i]) });
  });
}

function unequal(): ShardfeedError {
  const message = 'join by position needs datasets of one length. Join by key, or use zip to stop at the shortest.';
  return new ShardfeedError('option', message);
}

/** Item `i` is made of item `i` of each run. */
function together(scope: Scope, runs: Run[], positions: Float64Array): Run {
  const picks = Uint32Array.from({ length: positions.length * runs.length }, (_, i) => i % runs.length);
  const ends = Uint32Array.from(positions, (_, i) => (i + 1) * runs.length);
  return scope.call(interleave(runs, picks), positions, { ends });
}

function zipViews(scope: Scope, views: View[]): View {
  const length = Math.min(...views.map((view) => view.length));
  const stored = views.filter((view) => view.bytes > 0);
  const borders = new Set([
    0,
    length,
    ...stored.flatMap((view) => [...(view.starts ?? [])].filter((at) => at < length)),
  ]);
  return {
    length,
    starts: stored.every((view) => view.starts) ? Float64Array.from(borders).sort() : undefined,
    bytes: stored.reduce((sum, view) => sum + view.bytes, 0),
    window: stored.reduce((sum, view) => sum + (view.window ?? 0), 0) || undefined,
    signature: views.map((view) => `${view.length} ${view.signature}`).join(),
    pick: (indices, salts) =>
      together(
        scope,
        views.map((view) => view.pick(indices, salts)),
        indices,
      ),
  };
}

async function byPosition(scope: Scope, force: boolean, equal: boolean): Promise<View | undefined> {
  const views = await Promise.all(
    branchesOf(scope, scope.pass.orderVersion > 1, equal).map((input) => input.index(force)),
  );
  if (!views.every((view) => view !== undefined)) return undefined;
  if (equal && views.some((view) => view.length !== views[0].length)) throw unequal();
  return zipViews(scope, views);
}

/** The first input decides the order. */
async function byKey(scope: Scope, missing: 'error' | 'drop'): Promise<View> {
  const asked = inputsOf(scope.stage).map((_, input) => ({ gaps: input > 0 && scope.pass.orderVersion > 1 }));
  const views = await Promise.all(asked.map((own, input) => needView(scope, scope.branch(input, 0, own))));
  const [keys, ...others] = await Promise.all(views.map((view, input) => survey(scope, view, input, asked[input])));
  // The key of a bad sample is not known, so each of them excuses one key that is lacking.
  const excused = others.map((own) => own.reduce((sum: number, key) => sum + Number(key === undefined), 0));
  const tables = others.map((own, input) => {
    const table = new Map<string, number>();
    own.forEach((key, index) => {
      if (key === undefined) return;
      if (table.has(`${key}`))
        throw new ShardfeedError('sample', `join: dataset ${input + 1} has the key "${key}" twice.`);
      table.set(`${key}`, index);
    });
    return table;
  });
  const rows = [...keys.keys()].filter((row) => {
    const lacking = tables.findIndex((table) => !table.has(`${keys[row]}`));
    if (lacking < 0 || missing === 'drop' || keys[row] === undefined || excused[lacking]-- > 0) return lacking < 0;
    const message = `join: dataset ${lacking + 1} lacks the key "${keys[row]}". Add it, or pass missing: 'drop'.`;
    throw new ShardfeedError('sample', message);
  });
  const matches = tables.map((table) => rows.map((row) => table.get(`${keys[row]}`) as number));
  return zipViews(
    scope,
    [rows, ...matches].map((indices, input) => subsetView(views[input], indices)),
  );
}

async function inStep(scope: Scope, state: ZipState | undefined, equal: boolean): Promise<Cursor> {
  const gaps = !state || !!state.gaps;
  const branches = branchesOf(scope, gaps, equal);
  const cursors = await Promise.all(branches.map((input, i) => input.open(state?.inputs[i])));
  // Nothing may be taken from a live source that then has no partner.
  const live = branches.map(({ stage }) => planOf(stage).live);
  const lead = Math.max(0, live.indexOf(false));
  let n = state?.n ?? 0;
  return {
    async read(most) {
      const first = await cursors[lead].read(live.includes(true) ? 1 : most);
      const wanted = first.count || Number(equal);
      const runs = await Promise.all(cursors.map((cursor, i) => (i === lead ? first : readFully(cursor, wanted))));
      if (equal && runs.some((run) => run.count !== first.count)) throw unequal();
      const count = Math.min(...runs.map((run) => run.count));
      n += count;
      return count > 0
        ? together(
            scope,
            runs.map((run) => slice(run, 0, count)),
            range(n - count, n),
          )
        : EMPTY;
    },
    state: () => ({ n, inputs: cursors.map((cursor) => cursor.state()), gaps }),
    remaining() {
      const least = Math.min(...cursors.map((cursor) => cursor.remaining?.() ?? Number.NaN));
      return Number.isNaN(least) ? undefined : least;
    },
    close() {
      for (const cursor of cursors) cursor.close();
    },
  };
}
