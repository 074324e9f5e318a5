// Choosing, joining and interleaving the items of runs. Like items stay together, so tasks stay few and wide.
import { joinTypes } from '../../base/field-types.ts';
import { type CallRun, EMPTY, groupOf, type RecordsRun, type Run, range, type ValuesRun } from './run.ts';

type Indices = ArrayLike<number>;

function pickNumbers(from: Float64Array, indices: Indices): Float64Array {
  const picked = new Float64Array(indices.length);
  for (let i = 0; i < picked.length; i++) picked[i] = from[indices[i]];
  return picked;
}

function pickItems<T>(from: T[], indices: Indices): T[] {
  const picked = new Array<T>(indices.length);
  for (let i = 0; i < picked.length; i++) picked[i] = from[indices[i]];
  return picked;
}

/** The items of `run` at `indices`, in that order. */
export function select(run: Run, indices: Indices): Run {
  const count = indices.length;
  if (count === 0) return EMPTY;
  switch (run.kind) {
    case 'records':
      return { ...run, count, parts: pickItems(run.parts, indices), rows: pickNumbers(run.rows, indices) };
    case 'values':
      return { ...run, count, values: pickItems(run.values, indices), origins: pickItems(run.origins, indices) };
    case 'deferred':
      return { ...run, count, input: select(run.input, indices) };
    case 'call': {
      const call = { ...run, count, positions: pickNumbers(run.positions, indices) };
      if (run.indices) call.indices = pickNumbers(run.indices, indices);
      if (run.salts) call.salts = pickNumbers(run.salts, indices);
      if (!run.ends) return { ...call, input: select(run.input, indices) };
      const members: number[] = [];
      const ends = Uint32Array.from(indices, (index) => {
        const [start, end] = groupOf(run, index);
        for (let i = start; i < end; i++) members.push(i);
        return members.length;
      });
      return { ...call, ends, input: select(run.input, members) };
    }
    case 'merge': {
      const picks = Uint32Array.from(indices, (index) => run.picks[index]);
      return selectFrom(picks, (pick, at) =>
        select(
          run.runs[pick],
          at.map((i) => run.ranks[indices[i]]),
        ),
      );
    }
  }
}

/** Items from several places. `picks` says where each comes from; `take` gives those of one place, by position. */
export function selectFrom(picks: Indices, take: (pick: number, at: number[]) => Run): Run {
  const places = new Map<number, { number: number; at: number[] }>();
  const renumbered = Uint32Array.from(picks, (pick, i) => {
    const place = places.get(pick) ?? { number: places.size, at: [] };
    places.set(pick, place);
    place.at.push(i);
    return place.number;
  });
  const runs = Array.from(places, ([pick, { at }]) => take(pick, at));
  return interleave(runs, renumbered);
}

export function slice(run: Run, start: number, end: number): Run {
  if (start === 0 && end === run.count) return run;
  if (run.kind !== 'records' || start === end) return select(run, range(start, end));
  return { ...run, count: end - start, parts: run.parts.slice(start, end), rows: run.rows.subarray(start, end) };
}

/** Takes the next item of `runs[pick]` for each pick. Every item must be picked. */
export function interleave(runs: Run[], picks: Uint32Array): Run {
  if (runs.length <= 1) return runs[0] ?? EMPTY;
  const taken = new Uint32Array(runs.length);
  return { kind: 'merge', count: picks.length, runs, picks, ranks: picks.map((pick) => taken[pick]++) };
}

/** The items of each run, one run after another. */
export function concat(given: Run[]): Run {
  const runs = given.filter((run) => run.count > 0);
  if (runs.length <= 1) return runs[0] ?? EMPTY;
  const [first] = runs;
  if (runs.every((run) => run.kind === 'records' && first.kind === 'records' && run.address === first.address))
    return joinLike(runs);
  const families = new Map<unknown, { number: number; members: Run[] }>();
  const picks = new Uint32Array(runs.reduce((sum, run) => sum + run.count, 0));
  // Merges are opened up, so that their inner runs can join their like. Inner items keep their order.
  const enrol = (run: Run): ((index: number) => number) => {
    if (run.kind === 'merge') {
      const inner = run.runs.map(enrol);
      return (index) => inner[run.picks[index]](run.ranks[index]);
    }
    const name = familyOf(run);
    const family = families.get(name) ?? { number: families.size, members: [] };
    families.set(name, family);
    const offset = sizes[family.number] ?? 0;
    sizes[family.number] = offset + run.count;
    family.members.push(run);
    return (index) => {
      orders[family.number] ??= [];
      orders[family.number].push(offset + index);
      return family.number;
    };
  };
  const sizes: number[] = [];
  const orders: number[][] = [];
  let at = 0;
  for (const run of runs) {
    const familyAt = enrol(run);
    for (let i = 0; i < run.count; i++) picks[at++] = familyAt(i);
  }
  const joined = Array.from(families.values(), ({ number, members }) => {
    const order = orders[number];
    return order.every((index, i) => index === i) ? joinLike(members) : select(joinLike(members), order);
  });
  return interleave(joined, picks);
}

function familyOf(run: Exclude<Run, { kind: 'merge' }>): unknown {
  if (run.kind === 'call') return `${run.address} ${run.key} ${!run.salts} ${!run.indices} ${!run.ends}`;
  return run.kind === 'deferred' ? run.resolve : run.kind === 'records' ? run.address : run.kind;
}

function joinNumbers(arrays: Float64Array[]): Float64Array {
  const joined = new Float64Array(arrays.reduce((sum, array) => sum + array.length, 0));
  let at = 0;
  for (const array of arrays) {
    joined.set(array, at);
    at += array.length;
  }
  return joined;
}

function joinItems<T>(lists: T[][]): T[] {
  const joined: T[] = [];
  for (const list of lists) for (const item of list) joined.push(item);
  return joined;
}

function joinLike(runs: Run[]): Run {
  const [first] = runs;
  if (runs.length === 1) return first;
  const count = runs.reduce((sum, run) => sum + run.count, 0);
  if (first.kind === 'records') {
    const like = runs as RecordsRun[];
    return {
      ...first,
      count,
      parts: joinItems(like.map((run) => run.parts)),
      rows: joinNumbers(like.map((run) => run.rows)),
    };
  }
  if (first.kind === 'values') {
    const like = runs as ValuesRun[];
    const [values, origins] = [joinItems(like.map((run) => run.values)), joinItems(like.map((run) => run.origins))];
    return { ...first, count, values, origins, hints: joinTypes(like.map((run) => run.hints)) };
  }
  const like = runs as CallRun[];
  const joined = { ...first, count, input: concat(like.map((run) => run.input)) } as CallRun;
  if (first.kind !== 'call') return joined;
  joined.positions = joinNumbers(like.map((run) => run.positions));
  if (first.indices) joined.indices = joinNumbers(like.map((run) => run.indices as Float64Array));
  if (first.salts) joined.salts = joinNumbers(like.map((run) => run.salts as Float64Array));
  if (first.ends) {
    const ends: number[] = [];
    for (const run of like) {
      const offset = ends.at(-1) ?? 0;
      for (const end of run.ends as Uint32Array) ends.push(offset + end);
    }
    joined.ends = Uint32Array.from(ends);
  }
  return joined;
}
