// The one mechanism of stages that look at samples and arrange them anew: buckets, packs, lanes and windows.
//
// Such a stage works in rounds. A round takes samples, gives items, and may hold some samples for the next round. It
// sees nothing else, so it can be played again. A state is the start of a round and the number of its items given.
import { ShardfeedError } from '../../base/errors.ts';
import { derive } from '../../base/random/hash.ts';
import type { Json } from '../../base/values.ts';
import { type Hints, range, type ValuesRun, valuesRun } from '../../engine/plan/run.ts';
import type { Origin } from '../../engine/plan/source.ts';
import type { Cursor, Group, Scope, Stage } from '../../engine/plan/stage.ts';
import { isBatched } from '../../engine/plan/tree.ts';
import { otherData } from '../../engine/reader/cursors.ts';
import { evaluated } from '../../engine/reader/evaluated.ts';
import { segmentCursor } from '../../engine/reader/segments.ts';

/** A value with the records that it was made of. */
export interface Item<V = unknown> {
  value: V;
  origins: Origin[];
}

export interface Round<V, Note> {
  /** The next input, or undefined at the end. */
  take(): Promise<Item<V> | undefined>;
  /** What the round before held on to, and noted. */
  held: Item<V>[];
  note: Note | undefined;
  /** The number of items that earlier rounds gave. */
  given: number;
  /** The key of this round's random draws. */
  key: number;
  scope: Scope;
}

export interface Outcome<V, Note> {
  /** The items to give. A stage with `build` gives lists, and the pool makes one item of each. */
  items: Item[] | Item[][];
  /** Inputs for the next round, in any order. A resume reads again from the oldest, so none may be held for long. */
  held?: Item<V>[];
  /** Enters the state: positions, never data. */
  note?: Note;
}

export interface Regrouping<V, Note extends Json = null>
  extends Pick<Stage, 'name' | 'settings' | 'functions' | 'drains' | 'collates'> {
  /** Whether it takes batches, and whether it gives them. */
  takesBatches?: boolean;
  givesBatches?: boolean;
  /** Whether its rounds pick their partition's share of the whole input themselves. Otherwise items are dealt out. */
  shares?: boolean;
  /** In the pool: checks and measures one input. What it throws is the failure of that sample. */
  prepare(input: unknown): V;
  /** On the reader, so it should only move references. Undefined at the end. */
  round(round: Round<V, Note>): Promise<Outcome<V, Note> | undefined>;
  /** In the pool: one item from a list of a round. */
  build?(group: Group): unknown;
}

type State = {
  /** The input's state before the oldest held item, or before the next one. */
  input: Json;
  /** How many inputs had been taken since then, and which of those were held. */
  taken: number;
  held: number[];
  note?: Json;
  /** The items given before this round, and in it. */
  given: number;
  within: number;
};

interface Taken<V> extends Item<V> {
  number: number;
  before: Json;
}

export function regroup<V, Note extends Json = null>(input: Stage, how: Regrouping<V, Note>): Stage {
  const { name, settings, functions, takesBatches = false } = how;
  if (isBatched(input) !== takesBatches) {
    const cure = takesBatches ? 'batches. Put it after batch()' : 'samples. Put it before batch(), or unbatch() first';
    throw new ShardfeedError('option', `${name} works on ${cure}.`);
  }
  return {
    name,
    settings,
    functions,
    drains: how.drains,
    collates: how.collates,
    inputs: [input],
    batched: how.givesBatches ?? false,
    kind: how.shares ? 'lanes' : 'regroup',
    each: how.prepare,
    group: how.build,
    open: (scope, state?: State) => openRounds(scope, how, state),
  };
}

async function openRounds<V, Note extends Json>(
  scope: Scope,
  how: Regrouping<V, Note>,
  state?: State,
): Promise<Cursor> {
  const input = evaluated(scope, await scope.input(0, { share: undefined }).open(state?.input), {
    extend: (run) => scope.call(run, new Float64Array(run.count)),
  });
  let taken = 0;
  let hints: Hints = {};
  let held: Taken<V>[] = [];
  let { note, given = 0 } = state ?? {};
  /** The state that is still to be caught up with. */
  let resuming = state;

  // One at a time, as any item may be held, and only the state straight before it is sure to lead back to it.
  const take = async (): Promise<Taken<V> | undefined> => {
    const before = input.state();
    const run = (await input.read(1)) as ValuesRun;
    if (run.count === 0) return undefined;
    hints = run.hints;
    return { value: run.values[0] as V, origins: run.origins[0], number: taken++, before };
  };
  const snapshot = (): State => {
    const oldest = held.reduce((a, b) => (b.number < a.number ? b : a), { number: taken, before: input.state() });
    const numbers = held.map((item) => item.number - oldest.number);
    const noted = note === undefined ? {} : { note };
    return { input: oldest.before, taken: taken - oldest.number, held: numbers, ...noted, given, within: 0 };
  };
  const catchUp = async (to: State): Promise<void> => {
    const places = new Map(to.held.map((number, place) => [number, place]));
    while (taken < to.taken) {
      const item = await take();
      if (!item) throw otherData(`the input of ${scope.label} now has fewer items`);
      if (places.has(item.number)) held[places.get(item.number) as number] = item;
    }
  };

  return segmentCursor(scope, {
    start: state ?? snapshot(),
    ahead: 1,
    async next() {
      const passed = resuming?.within ?? 0;
      if (resuming) await catchUp(resuming);
      resuming = undefined;
      const start = snapshot();
      const outcome = await how.round({ take, held, note: note as Note, given, key: derive(scope.key, given), scope });
      if ((outcome?.items.length ?? 0) < passed) throw otherData(`${scope.label} now gives fewer items`);
      if (!outcome) return undefined;
      const items = outcome.items.slice(passed);
      const positions = range(given + passed, given + outcome.items.length);
      [held, note, given] = [(outcome.held ?? []) as Taken<V>[], outcome.note, given + outcome.items.length];
      const end = snapshot();

      const members = items.flat();
      const [values, origins] = [members.map((item) => item.value), members.map((item) => item.origins)];
      let count = 0;
      const ends = how.build && Uint32Array.from(items as Item[][], (list) => (count += list.length));
      const run = valuesRun(values, origins, hints);
      const stateAt = (offset: number): State =>
        offset === items.length ? end : { ...start, within: passed + offset };
      return { segment: { run: ends ? scope.call(run, positions, { ends }) : run, stateAt } };
    },
    close: () => input.close(),
  });
}
