// Runs samples that the page gives through a pipeline's own stages, without those that only order or choose samples.
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { findField, hasFields } from '../../base/fields.ts';
import { traitsOf } from '../../base/op.ts';
import { planOf } from '../plan/plan.ts';
import { interleave } from '../plan/rearrange.ts';
import { type CallRun, type Run, range, valuesRun } from '../plan/run.ts';
import type { Evaluated, Runtime, Scope, Stage } from '../plan/stage.ts';
import { inputsOf, stagesOf } from '../plan/tree.ts';
import { asStored } from './as-stored.ts';
import { describe } from './describe.ts';
import { itemSize } from './item-size.ts';
import { epochScope, type ReadContext } from './steps.ts';

/** The run that stands in for the items of a source. */
type Given = (source: Scope) => Promise<Run>;

const FILE = 'the samples of transform';

const findings = /* @__PURE__ */ new WeakMap<Runtime, Map<string, unknown>>();

/** What a loader needs to find out only for its first call. */
async function once<T>(runtime: Runtime, name: string, find: () => Promise<T>): Promise<T> {
  const found = findings.get(runtime) ?? new Map<string, unknown>();
  findings.set(runtime, found);
  if (!found.has(name)) found.set(name, await find());
  return found.get(name) as T;
}

function refusal({ label }: Scope, problem: string): ShardfeedError {
  const cure = 'Use a loader of fromArrays(samples) with the same operations.';
  return new ShardfeedError('option', `transform cannot pass ${label}, ${problem}. ${cure}`);
}

/** The stages up to `stage` that change values. */
function workOf(stage: Stage): Stage[] {
  return stagesOf(stage).filter(({ kind, each, group }) => group || (each && (kind === 'map' || kind === 'expand')));
}

/** As far as it can be told: a user's function only by its text. */
function doTheSame(a: Stage, b: Stage): boolean {
  const text = (stage: Stage): string =>
    JSON.stringify(
      workOf(stage).map(({ name, functions = [] }) => [name, functions.map((fn) => traitsOf(fn) ?? `${fn}`)]),
    );
  return text(a) === text(b);
}

function call(scope: Scope, input: Run, ends?: Uint32Array): Run {
  const run = scope.call(input, range(0, ends?.length ?? input.count), { ends });
  return { ...(run as CallRun), partial: true };
}

/** Every sample must give its row, so none is skipped. */
async function evaluate({ runtime }: Scope, run: Run): Promise<Evaluated> {
  const result = await runtime.evaluate(run);
  if (result.failures.length > 0) throw result.failures[0].error;
  return result;
}

const runOfValues = (values: unknown[], hints?: Evaluated['hints']): Run =>
  valuesRun(
    values,
    values.map((_, record) => [{ file: FILE, record }]),
    hints,
  );

/** Work on absent fields is left out, so a misspelt field would pass through untouched. */
function checkNames(sample: unknown, known: string[]): void {
  const names = hasFields(sample) ? Object.keys(sample) : [];
  if (names.some((name) => known.includes(name))) return;
  const message = `transform takes samples as the source gives them, but one has ${show(names)} and none of: ${known.join(', ')}.`;
  throw new ShardfeedError('sample', message);
}

function inPlaceOfSource(samples: unknown[]): Given {
  return async (scope) => {
    const { stage, runtime } = scope;
    if (stage.kind !== 'source') return runOfValues(samples);
    const { values, hints } = await once(runtime, scope.address, async () => {
      const cursor = await scope.open();
      const first = async (run: Run): Promise<Pick<Evaluated, 'values' | 'hints'>> =>
        run.count > 0 ? runtime.evaluate(run) : { values: [], hints: {} };
      return cursor
        .read(1)
        .then(first)
        .finally(() => cursor.close());
    });
    if (hasFields(values[0])) for (const sample of samples) checkNames(sample, Object.keys(values[0]));
    return runOfValues(
      samples.map((sample) => asStored(sample, values[0], hints)),
      hints,
    );
  };
}

/** A joined sample has the fields of all inputs, and passes through the stages of each in turn. */
function throughJoin(scope: Scope, samples: unknown[], given: Given): Promise<Run> {
  const inputs = inputsOf(scope.stage);
  const busy = [...inputs.keys()].filter((i) => workOf(inputs[i]).length > 0);
  if (busy.length > 1 && inputs.flatMap(workOf).some(({ field }) => field === undefined)) {
    throw refusal(scope, 'as it cannot tell which fields belong to which input');
  }
  const [first = 0, ...rest] = busy;
  return rest.reduce(
    (run, i) => runOf(scope.branch(i), samples, () => run),
    runOf(scope.branch(first), samples, given),
  );
}

/** A zipped sample has a member for each input. Members that no sample has are left undefined. */
async function throughZip(scope: Scope, samples: unknown[]): Promise<Run> {
  const names = scope.stage.settings as string[] | undefined;
  const runs = await Promise.all(
    inputsOf(scope.stage).map((_, i) => {
      const members = samples.map((sample) => (names ? findField(sample, names[i]) : (sample as unknown[])[i]));
      return members.every((member) => member === undefined) ? runOfValues(members) : runOf(scope.branch(i), members);
    }),
  );
  const picks = Uint32Array.from({ length: samples.length * runs.length }, (_, i) => i % runs.length);
  return call(
    scope,
    interleave(runs, picks),
    Uint32Array.from(samples, (_, i) => (i + 1) * runs.length),
  );
}

async function runOf(scope: Scope, samples: unknown[], given = inPlaceOfSource(samples)): Promise<Run> {
  const { stage } = scope;
  const { kind, each } = stage;
  const [first, ...others] = inputsOf(stage);
  if (!first) return given(scope);
  if (kind === 'pair') return stage.name === 'zip' ? throughZip(scope, samples) : throughJoin(scope, samples, given);
  if (!others.every((other) => doTheSame(first, other)))
    throw refusal(scope, 'whose inputs treat their samples differently');
  const input = await runOf(scope.input(), samples, given);
  if (kind === 'map' && each) return call(scope, input);
  if (kind === 'expand') {
    const { values, hints } = await evaluate(scope, call(scope, input));
    return runOfValues(values.flat(), hints);
  }
  if (kind !== 'batch' && kind !== 'regroup' && kind !== 'lanes') return input;
  if (kind !== 'batch' && !stage.collates) throw refusal(scope, 'which makes its items of several samples');
  if (input.count === 0) throw new ShardfeedError('sample', `No sample is left of ${FILE} before ${scope.label}.`);
  return call(scope, each ? call(scope, input) : input, Uint32Array.of(input.count));
}

/** The one batch that the pipeline makes of `samples`. */
export async function transform(
  context: ReadContext,
  seed: number,
  samples: unknown[],
): Promise<{ value: unknown; size: number }> {
  const { root, runtime } = context;
  // Making a batch of the pipeline's own settles the types of its fields.
  if (planOf(root).replayable) await once(runtime, 'types', () => describe(context, seed));
  const position = { seed, epoch: 0, orderVersion: runtime.orderVersion };
  const scope = epochScope({ ...context, share: undefined }, position, { looking: true });
  const run = await runOf(scope, samples);
  if (run.count === 1) {
    const [value] = (await evaluate(scope, run)).values;
    return { value, size: itemSize(root, run, value, 0) };
  }
  throw new ShardfeedError(
    'option',
    `transform gives one batch, but the pipeline makes ${run.count} items. End it with batch().`,
  );
}
