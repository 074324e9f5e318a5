// A generator as a source. Each activation runs in one worker of the pool, so no item is ever made twice.
import { collate } from '../../base/collate/collate.ts';
import { compact } from '../../base/compact.ts';
import { messageOf, type PackedError, packError, ShardfeedError, unpackError } from '../../base/errors.ts';
import { draw } from '../../base/random/draws.ts';
import type { Json } from '../../base/values.ts';
import { valuesRun } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { after } from '../../engine/reader/cursors.ts';
import { segmentCursor } from '../../engine/reader/segments.ts';
import { quiet } from '../../engine/transport/remote.ts';

/** The second argument of a generator. */
export interface GeneratorContext {
  /** The next number in [0, 1) of a sequence that belongs to this activation. */
  random(): number;
  readonly epoch: number;
  /** When resuming an iterator that has a `state()` method: what that returned after the last item delivered. */
  readonly state?: Json;
}

/** What a generator's items are. A list of samples becomes one batch. */
export type Yields = 'samples' | 'lists' | 'batches';

type Items = (Iterator<unknown> | AsyncIterator<unknown>) & { state?(): Json };
type OwnState = { n: number; own?: Json; drawn?: number };
type Request = { id: number; start?: OwnState & { key: number; epoch: number }; most: number };
type Pulled = { values: unknown[]; states: Omit<OwnState, 'n'>[]; done?: boolean; error?: PackedError };

/** A slow generator hands over what it has after this long. */
const PULL_MS = 10;

let activations = 0;

export interface GeneratorConfig {
  start(ctx: GeneratorContext): unknown;
  /** Names the items' origin, and tells this generator from others in a checkpoint. */
  file: string;
  yields: Yields;
  buffer: number;
}

export function generatorStage(config: GeneratorConfig): Stage {
  const { file, yields, buffer } = config;
  const running = new Map<number, (most: number) => Promise<Pulled>>();
  return {
    name: 'fromGenerator',
    kind: 'generator',
    settings: [file, yields],
    inputs: [],
    batched: yields !== 'samples',
    async serve({ id, start, most }: Request) {
      if (start) running.set(id, puller(config, start));
      const pulled = await running.get(id)?.(most);
      if (pulled?.done) running.delete(id);
      return pulled;
    },
    async open(scope, state: OwnState = { n: 0 }) {
      const id = activations++;
      const ask = (request: Omit<Request, 'id'>): Promise<Pulled> => scope.runtime.ask(scope, { id, ...request }, id);
      let start: Request['start'] = { ...state, key: scope.key, epoch: scope.pass.epoch };
      let last: Pulled | undefined;
      let { n } = state;
      return segmentCursor(scope, {
        start: state,
        ahead: 1,
        async next() {
          if (last?.error) {
            const cause = unpackError(last.error);
            const message = `fromGenerator failed on record ${n} of ${file}: ${messageOf(cause)}`;
            throw new ShardfeedError('sample', message, { file, record: n, cause });
          }
          if (last?.done) return undefined;
          const asked = ask({ start, most: buffer });
          start = undefined;
          last = await asked;
          const { values, states } = last;
          const first = n;
          n += values.length;
          const run = valuesRun(
            values,
            values.map((_, i) => [{ file, record: first + i }]),
          );
          // Without a state of its own, a generator resumes by running again from its start.
          const stateAt = (offset: number): Json =>
            states.length > 0 ? { n: first + offset, ...states[offset - 1] } : after({ n: 0 }, first + offset);
          return { segment: { run, stateAt } };
        },
        close() {
          if (!start && !last?.done) quiet(ask({ most: 0 }));
        },
      });
    },
  };
}

/** In the pool: a function that takes up to `most` more items. Asking for none ends the generator. */
function puller(
  { start, yields }: GeneratorConfig,
  from: NonNullable<Request['start']>,
): (most: number) => Promise<Pulled> {
  let drawn = from.drawn ?? 0;
  let items: Items | undefined;
  let ended = false;
  // Each list is batched in the types of those before it.
  const used = {};
  const collator = { settled: used, report: { used, guessed: [] } };
  return async (most) => {
    const pulled: Pulled = { values: [], states: [] };
    try {
      if (most === 0) {
        ended = true;
        await items?.return?.();
        return { ...pulled, done: true };
      }
      items ??= iteratorOf(await start({ random: () => draw(from.key, drawn++), epoch: from.epoch, state: from.own }));
      const started = performance.now();
      do {
        const { done, value: given } = await items.next();
        const value = given instanceof Promise ? await given : given;
        if (done || ended) return { ...pulled, done: true };
        // The generator may fill the same array again for its next item.
        const item = structuredClone(
          compact(yields === 'lists' ? collate(value as unknown[], {}, collator) : value, new Set()),
        );
        if (items.state) pulled.states.push({ own: structuredClone(items.state()), drawn });
        pulled.values.push(item);
      } while (pulled.values.length < most && performance.now() - started < PULL_MS);
      return pulled;
    } catch (error) {
      return { ...pulled, done: true, error: packError(error) };
    }
  };
}

function iteratorOf(given: unknown): Items {
  const source = given as Partial<Items & Iterable<unknown> & AsyncIterable<unknown>> | undefined;
  // As in `for await`, being iterable comes first: the `next` of a database's cursor is no iterator's.
  const items = (source?.[Symbol.asyncIterator]?.() ?? source?.[Symbol.iterator]?.() ?? source) as Items | undefined;
  if (typeof items?.next === 'function') {
    const stateful = [items, source].find((own) => typeof own?.state === 'function');
    return {
      next: items.next.bind(items),
      return: items.return?.bind(items),
      state: stateful?.state?.bind(stateful),
    } as Items;
  }
  throw new ShardfeedError('option', 'its function must return an iterator or an iterable, as a function* does.');
}
