// The first samples of a stage's input, from which the fields that no source describes get their types.

import { storedType } from '../../base/collate/field.ts';
import { typesOfSamples } from '../../base/collate/infer.ts';
import { holdsAll, isScalar } from '../../base/collate/numbers.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { type FieldTypes, typeOf } from '../../base/field-types.ts';
import { findField } from '../../base/fields.ts';
import { type Json, setField } from '../../base/values.ts';
import { planOf } from '../plan/plan.ts';
import { concat, slice } from '../plan/rearrange.ts';
import type { Run } from '../plan/run.ts';
import type { Cursor, Runtime, Scope } from '../plan/stage.ts';
import { quiet } from '../transport/remote.ts';
import { StageScope } from './scope.ts';

const LEAST_SAMPLES = 16;
const MOST_SAMPLES = 256;
/** How long the first batch waits for a slow generator's further samples. */
const PATIENCE_MS = 1000;

const countFor = (batch: number): number => Math.min(Math.max(batch, LEAST_SAMPLES), MOST_SAMPLES);

/** Tells the reader where the first samples of a stage's batches of about `size` can be had. Use the cursor that it gives. */
export function offerFirstSamples(scope: Scope, batches: Cursor, size: number): Cursor {
  const { runtime, address, stage, pass } = scope;
  const { replayable, live } = planOf(stage);
  if (replayable) runtime.types.offer(address, () => typesOnRereading(scope, size));
  // Nothing may wait for a producer, so its first batch decides.
  if (replayable || live || pass.looking) return batches;
  const [cursor, types] = withLookAhead(scope, batches, size);
  runtime.types.offer(address, types, true);
  return cursor;
}

async function typesOfRun({ runtime }: Scope, run: Run): Promise<FieldTypes> {
  if (run.count === 0) return {};
  const { values, hints } = await runtime.evaluate(run);
  const types = typesOfSamples(values);
  // A map that changes only some labels gives batches in which it changed none, and those have the source's type.
  for (const name of Object.keys(types)) {
    const plain = values.filter((value) => value !== undefined).map((value) => (name ? findField(value, name) : value));
    if (!plain.every(isScalar)) continue;
    const stored = storedType(typeOf(hints, name), { plain });
    if (stored && holdsAll(stored, plain)) setField(types, name, stored);
  }
  return types;
}

/** A runtime on which bad samples do not use up `maxErrors`: they may be another partition's. */
function unrecorded(runtime: Runtime): Runtime {
  return new Proxy(runtime, {
    get(target, name: keyof Runtime) {
      if (name === 'reject') return () => {};
      return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
    },
  });
}

/** Reads the start of the input again, in its stored order and with draws that no seed or epoch changes. */
async function typesOnRereading(scope: Scope, batch: number): Promise<FieldTypes> {
  const { runtime, stage, address } = scope;
  const { orderVersion } = scope.pass;
  const pass = {
    epoch: 0,
    key: 0,
    orderVersion,
    partitions: 1,
    looking: true,
    unshuffled: true,
    signal: runtime.signal,
  };
  const runs: Run[] = [];
  let cursor: Cursor | undefined;
  try {
    cursor = await new StageScope(stage, address, pass, unrecorded(runtime)).input().open();
    for (let left = countFor(batch); left > 0 && runs.at(-1)?.count !== 0; left -= runs[runs.length - 1].count) {
      runs.push(await cursor.read(left));
    }
  } catch (error) {
    // The loop meets bad data in its own time.
    if (!(error instanceof ShardfeedError && (error.code === 'sample' || error.code === 'format'))) throw error;
  }
  return typesOfRun(scope, concat(runs)).finally(() => cursor?.close());
}

/**
 * For batches whose input can be read only once: the same batches, and a function that finds the types of their first
 * samples. It reads a few batches ahead, which the cursor then gives in their turn.
 */
function withLookAhead(scope: Scope, batches: Cursor, size: number): [Cursor, () => Promise<FieldTypes>] {
  type Read = Promise<{ run: Run; state: Json }>;
  const wanted = Math.ceil(countFor(size) / size);
  const first: Read[] = [];
  const waiting: Read[] = [];
  let latest: Read | undefined;
  let state = batches.state();
  const begin = (): void => {
    const read = async (before?: Awaited<Read>): Read =>
      before?.run.count === 0 ? before : { run: await batches.read(1), state: batches.state() };
    latest = quiet(latest ? latest.then(read) : read());
    waiting.push(latest);
    if (first.length < wanted) first.push(latest);
  };
  const cursor: Cursor = {
    ...batches,
    async read() {
      if (waiting.length === 0) begin();
      const next = await (waiting.shift() as Read);
      state = next.state;
      return next.run;
    },
    state: () => state,
    remaining: () => (waiting.length > 0 ? undefined : batches.remaining?.()),
    ready: batches.ready && (async () => (waiting.length > 0 ? undefined : batches.ready?.())),
  };
  async function types(): Promise<FieldTypes> {
    while (first.length < wanted) begin();
    let timer: ReturnType<typeof setTimeout> | undefined;
    const late = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined), PATIENCE_MS)));
    const reads = await Promise.all(first.map((read) => Promise.race([read, late]).catch(() => undefined)));
    clearTimeout(timer);
    const samples = concat(reads.flatMap((read) => (read?.run.kind === 'call' ? [read.run.input] : [])));
    return typesOfRun(scope, slice(samples, 0, Math.min(samples.count, countFor(size))));
  }
  return [cursor, types];
}
