// cache: keeps what the stages before it made of each sample, so that later epochs skip their work.
import { checkChoice, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { weigh } from '../../base/compact.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { joinTypes } from '../../base/field-types.ts';
import { traitsOf } from '../../base/op.ts';
import { hashValue } from '../../base/random/hash-value.ts';
import { decodeValue, encodeValue } from '../../base/serial.ts';
import type { Json } from '../../base/values.ts';
import { originsOf } from '../../engine/plan/inspect.ts';
import { select, selectFrom } from '../../engine/plan/rearrange.ts';
import { type Address, type Hints, type Run, valuesRun } from '../../engine/plan/run.ts';
import type { Runtime, Scope, Stage } from '../../engine/plan/stage.ts';
import { fingerprintOf, stagesOf } from '../../engine/plan/tree.ts';
import type { Io } from '../../io/types.ts';
import { keysOf } from './cache-keys.ts';

/** Where `cache` keeps its results. */
export interface CacheStageOptions {
  /** `'memory'` (the default) lasts as long as the loader. `'indexeddb'` shares the budget of the loader's cache. */
  store?: 'memory' | 'indexeddb';
  /** The most that this stage keeps. Default 512 MiB in memory, and no limit of its own in IndexedDB. */
  maxBytes?: number;
  /** Change it whenever your own functions before this stage change. Needed to keep their results in IndexedDB. */
  version?: string | number;
}

interface Entry {
  value: unknown;
  hints: Hints;
}

interface Store {
  get(key: string): Entry | undefined | Promise<Entry | undefined>;
  put(key: string, entry: Entry): void;
  /** The bytes that may still be put. */
  room: number;
  /** How many more values are computed twice, to catch functions that use randomness of their own. */
  doubts: number;
}

/** Raise it when a built-in operation or a reader gives other values than before, so that stored ones are not used. */
const RESULTS_VERSION = 2;
const DOUBTED_VALUES = 32;

export function cacheStage(input: Stage, options: CacheStageOptions): Stage {
  checkOptions('cache', options, ['store', 'maxBytes', 'version']);
  const { store = 'memory', maxBytes = store === 'memory' ? 512 * 2 ** 20 : Infinity, version } = options;
  checkChoice('cache: store', store, ['memory', 'indexeddb']);
  checkNumber('cache: maxBytes', maxBytes, 0);
  const traits = stagesOf(input).flatMap((stage) => stage.functions?.map(traitsOf) ?? []);
  const random = traits.find((own) => own?.random);
  if (random) {
    throw new ShardfeedError('option', `cache would freeze ${random.name}, which is random. Put that after cache().`);
  }
  const foreign = traits.includes(undefined);
  if (store === 'indexeddb' && foreign && version === undefined) {
    throw optionError('cache: version', 'given, as a change in your own functions cannot be seen otherwise', version);
  }

  const cached = (scope: Scope): ((input: Run) => Run) => {
    const { runtime } = scope;
    const kept = storeOf(scope, () => ({
      ...(store === 'memory' ? inMemory() : onDisk(runtime, `${RESULTS_VERSION} ${fingerprintOf(input)} ${version}`)),
      room: maxBytes,
      doubts: foreign ? DOUBTED_VALUES : 0,
    }));
    const resolve = async (run: Run): Promise<Run> =>
      lookUp(scope, kept, run, await keysOf(run, scope.address, store !== 'memory'));
    // What no stage has worked on is not worth keeping twice.
    return (run) => (run.kind === 'values' ? run : { kind: 'deferred', count: run.count, resolve, input: run });
  };

  return {
    name: 'cache',
    kind: 'map',
    inputs: [input],
    async index(scope, force) {
      const view = await scope.input().index(force);
      const through = cached(scope);
      return view && { ...view, pick: (indices, salts) => through(view.pick(indices, salts)) };
    },
    async open(scope, state?: { input: Json }) {
      const through = cached(scope);
      const cursor = await scope.input().open(state?.input);
      return {
        ...cursor,
        read: async (most) => through(await cursor.read(most)),
        state: () => ({ input: cursor.state() }),
      };
    },
  };
}

/** Each loader's stores, by address and by stage. They are no memos, of which only the latest are kept. */
const stores = new WeakMap<Io, { at: Map<Address, Store>; of: WeakMap<Stage, Store> }>();

/** One stage may stand at several addresses, and a lazy list makes a new stage for one address in each epoch. */
function storeOf({ runtime, stage, address }: Scope, make: () => Store): Store {
  const own = stores.get(runtime.io) ?? { at: new Map(), of: new WeakMap() };
  const store = own.at.get(address) ?? own.of.get(stage) ?? make();
  stores.set(runtime.io, own);
  own.at.set(address, store);
  own.of.set(stage, store);
  return store;
}

/** Nothing is evicted: when every value is needed once an epoch, no other choice has more hits. */
function inMemory(): Pick<Store, 'get' | 'put'> {
  const entries = new Map<string, Entry>();
  return { get: (key) => entries.get(key), put: (key, entry) => entries.set(key, entry) };
}

function onDisk({ io }: Runtime, name: string): Pick<Store, 'get' | 'put'> {
  const derived = io.derived(name);
  return {
    get: (key) => derived.get(key).then((bytes) => bytes && decodeValue<Entry>(bytes)),
    put: (key, entry) => derived.put(key, encodeValue(entry)),
  };
}

/** `run`, with the items that are known or worth keeping replaced by their values. */
async function lookUp(scope: Scope, store: Store, run: Run, keys: string[]): Promise<Run> {
  const entries = await Promise.all(keys.map(store.get));
  const misses = [...entries.keys()].filter((i) => !entries[i]);
  scope.runtime.measure('stage.hits', run.count - misses.length);
  scope.runtime.measure('stage.misses', misses.length);
  if (misses.length > 0 && store.room > 0) {
    (await compute(scope, store, select(run, misses))).forEach((entry, at) => {
      entries[misses[at]] = entry;
      if (entry && store.room > 0) store.room -= weigh(entry.value);
      if (entry && store.room > 0) store.put(keys[misses[at]], entry);
    });
  }
  return selectFrom(
    entries.map((entry) => (entry ? 1 : 0)),
    (known, at) => {
      if (!known) return select(run, at);
      const own = at.map((i) => entries[i] as Entry);
      const origins = at.map((i) => originsOf(run, i));
      return valuesRun(
        own.map(({ value }) => value),
        origins,
        joinTypes(own.map(({ hints }) => hints)),
      );
    },
  );
}

/** The entry of each item. One that failed has none, and fails again in the usual place. */
async function compute({ runtime, label }: Scope, store: Store, run: Run): Promise<(Entry | undefined)[]> {
  const doubted = store.doubts > 0;
  const [first, second] = await Promise.all([runtime.evaluate(run), doubted ? runtime.evaluate(run) : undefined]);
  if (first.varies || (second && hashValue(first.values) !== hashValue(second.values))) {
    store.room = 0;
    runtime.warn(
      `${label} keeps nothing more: a function before it is random or reads its context. Put that after it.`,
    );
  }
  store.doubts -= run.count;
  const failed = new Set(first.failures.map(({ index }) => index));
  const lostSamples = first.failures.some(({ partial }) => partial);
  return first.values.map((value, i) => (lostSamples || failed.has(i) ? undefined : { value, hints: first.hints }));
}
