// What a pipeline gives, found by making its first batch, and what the plan says of its stages.
import { isPositional, planOf } from '../plan/plan.ts';
import { review } from '../plan/review.ts';
import { labelOf, stagesOf } from '../plan/tree.ts';
import type { Description } from '../transport/protocol.ts';
import { fieldsOf } from './fields.ts';
import { epochScope, type ReadContext } from './steps.ts';

export async function describe(context: ReadContext, seed: number): Promise<Omit<Description, 'stages'>> {
  const { root, runtime } = context;
  // Of items that may come only once, the page looks at the first batch that it gets anyway.
  const found = planOf(root).replayable ? await firstBatch(context, seed) : { fields: {} };
  const plan = [...new Set(stagesOf(root))].map((stage) => {
    const { length, live, reorderedBy, dropsRows, batched } = planOf(stage);
    const positional = isPositional(stage) || stage.kind === 'take' || stage.kind === 'skip';
    const indexed = runtime.indexed.has(stage);
    return { stage: labelOf(stage), indexed, length, live, reordered: !!reorderedBy, dropsRows, positional, batched };
  });
  return { ...found, metadata: runtime.metadata as Description['metadata'], plan, warnings: review(root) };
}

async function firstBatch(context: ReadContext, seed: number): Promise<Pick<Description, 'fields' | 'length'>> {
  const { runtime } = context;
  const position = { seed, epoch: 0, orderVersion: runtime.orderVersion };
  const cursor = await epochScope(context, position, { looking: true }).open();
  try {
    const length = cursor.remaining?.();
    const run = await cursor.read(1);
    const { values = [], failures = [], hints } = run.count > 0 ? await runtime.evaluate(run) : {};
    if (failures.length > 0 && !runtime.tolerant) throw failures[0].error;
    return { fields: fieldsOf(values[0], hints), length };
  } finally {
    cursor.close();
  }
}
