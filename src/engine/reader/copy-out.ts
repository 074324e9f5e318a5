// A run that uses a few rows each of many chunks would keep all of those in memory. This copies its rows out.
import { forEachLimited } from '../../base/concurrency.ts';
import type { Block } from '../plan/block.ts';
import { partsOf, weightOf } from '../plan/inspect.ts';
import type { GatheredRun, Part, RecordsRun, Run } from '../plan/run.ts';
import type { Scope } from '../plan/stage.ts';
import { Buffers } from '../pool/buffers.ts';
import { gather } from './gather.ts';

/** Chunks up to this size are kept whole, however little of them is used. */
const LEAST_BYTES = 16 * 2 ** 20;
const MOST_LOADS = 8;

/** The same items, holding little more memory than they weigh. */
export async function copiedOut(run: Run, scope: Scope): Promise<Run> {
  let held = 0;
  for (const part of partsOf(run)) held += part.bytes;
  return held > LEAST_BYTES && held > 1.5 * weightOf(run) ? copy(run, scope) : run;
}

async function copy(run: Run, scope: Scope): Promise<Run> {
  if (run.kind === 'values') return run;
  if (run.kind === 'records') return copyRecords(run, scope);
  if (run.kind !== 'merge') return { ...run, input: await copy(run.input, scope) };
  const runs: Run[] = [];
  for (const inner of run.runs) runs.push(await copy(inner, scope));
  return { ...run, runs };
}

async function copyRecords(run: RecordsRun, { pass, runtime }: Scope): Promise<RecordsRun> {
  const users = new Map<Part, number[]>();
  run.parts.forEach((part, item) => {
    if (!users.get(part)?.push(item)) users.set(part, [item]);
  });
  const copied = { ...run, parts: [...run.parts], rows: run.rows.slice() };
  const groups = [...users];
  await forEachLimited(groups.length, MOST_LOADS, async (number) => {
    pass.signal.throwIfAborted();
    const [part, items] = groups[number];
    const rows = Float64Array.from(new Set(items.map((item) => run.rows[item])));
    const own: Run = { ...run, count: rows.length, parts: Array.from(rows, () => part), rows };
    const { block, places } = (await gather(own, { buffers: new Buffers(), transfer: new Set() })) as GatheredRun;
    const small = { ...block, meta: places.files[0].meta };
    const load = (): Block => small;
    // Each row keeps its number in the file, and its weight.
    const byRow = new Map(
      Array.from(rows, (row, at) => {
        const { file, key, first, count, bytes } = part;
        return [row, { at, part: { file, key, first: first + row - at, count: 1, bytes: bytes / count, load } }];
      }),
    );
    for (const item of items) {
      const moved = byRow.get(run.rows[item]) as { at: number; part: Part };
      [copied.parts[item], copied.rows[item]] = [moved.part, moved.at];
    }
    runtime.measure('progress', 1);
  });
  return copied;
}
