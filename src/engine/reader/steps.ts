// The batches of epoch after epoch, in order, as work that is still to be done.

import { derive } from '../../base/random/hash.ts';
import type { Json } from '../../base/values.ts';
import type { Run } from '../plan/run.ts';
import type { OrderVersion } from '../plan/source.ts';
import type { Pass, Scope, Share, Stage } from '../plan/stage.ts';
import type { Position } from '../transport/protocol.ts';
import type { Audit, ReaderRuntime } from './runtime.ts';
import { StageScope } from './scope.ts';

export interface Step {
  /** One item, or none where an epoch ends without a last batch. */
  run: Run;
  before: Position;
  after: Position;
  last: boolean;
  total?: number;
  audit: Audit;
}

/** What every pass of one loader shares. */
export interface ReadContext {
  root: Stage;
  runtime: ReaderRuntime;
  share?: Share;
  live: boolean;
  signal: AbortSignal;
}

export function epochScope(
  { root, runtime, share, signal }: ReadContext,
  { seed, epoch, orderVersion = 1 }: { seed: number; epoch: number; orderVersion?: OrderVersion },
  changes?: Partial<Pass>,
): Scope {
  const key = derive(derive(0, seed), epoch);
  // Partitions must agree on the order, so that any of their states serves all.
  const racing = !runtime.ordered && !share;
  return new StageScope(
    root,
    '',
    { epoch, key, orderVersion, share, partitions: 1, racing, signal, ...changes },
    runtime,
  );
}

export async function* stepsFrom(context: ReadContext, start: Position): AsyncGenerator<Step, never> {
  const { runtime, live } = context;
  const { seed, orderVersion } = start;
  runtime.orderVersion = orderVersion ?? 1;
  for (let position = start; ; ) {
    const { epoch, done = [] } = position;
    const nextEpoch = { seed, orderVersion, epoch: epoch + 1, step: 0 };
    runtime.epoch = epoch;
    const cursor = await epochScope(context, position).open(position.cursor);
    try {
      const remaining = cursor.remaining?.();
      const total = remaining === undefined ? undefined : position.step + remaining;
      const read = async (): Promise<{ run: Run; state: Json; audit: Audit }> => {
        const run = await cursor.read(1);
        return { run, state: cursor.state(), audit: runtime.takeAudit() };
      };
      let before = position;
      for (let item = await read(); ; ) {
        const { run, audit } = item;
        if (run.count === 0) {
          yield { run, before, after: nextEpoch, last: true, total, audit };
          break;
        }
        // Only the next read shows whether this batch is the last. A live source may not have one for a long time.
        // If that read fails, this batch is still good.
        const peeked = live ? undefined : await read().catch((error: unknown) => ({ error }));
        const last = peeked !== undefined && 'run' in peeked && peeked.run.count === 0;
        const after = last ? nextEpoch : { seed, orderVersion, epoch, step: before.step + 1, cursor: item.state };
        if (last) audit.skipped.push(...peeked.audit.skipped);
        if (last)
          for (const [name, n] of Object.entries(peeked.audit.counts))
            audit.counts[name] = (audit.counts[name] ?? 0) + n;
        if (!done.includes(before.step)) yield { run, before, after, last, total, audit };
        if (last) break;
        if (peeked && 'error' in peeked) throw peeked.error;
        item = peeked ?? (await read());
        before = after;
      }
    } finally {
      cursor.close();
    }
    position = nextEpoch;
  }
}
