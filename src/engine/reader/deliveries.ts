// Has the pool work on as many batches as the page has asked for, and hands them out in order or as they finish.
import { placesOf } from '../plan/inspect.ts';
import { planOf } from '../plan/plan.ts';
import type { Run } from '../plan/run.ts';
import type { Evaluated } from '../plan/stage.ts';
import { isBatched } from '../plan/tree.ts';
import type { Delivery, Position } from '../transport/protocol.ts';
import { quiet } from '../transport/remote.ts';
import { itemSize } from './item-size.ts';
import { gaveValue, standIn } from './stand-in.ts';
import { type ReadContext, type Step, stepsFrom } from './steps.ts';

interface Made {
  step: Step;
  failures?: Evaluated['failures'];
  /** The batch, with the run that gave it. */
  batch?: { run: Run; result: Evaluated };
}

interface Slot {
  work: Promise<Made>;
  step?: Step;
  finished?: boolean;
}

export class Deliveries {
  readonly #context: ReadContext;
  readonly #narrow: boolean;
  readonly #steps: AsyncGenerator<Step, never>;
  /** Begun and not yet delivered, in order. */
  readonly #slots: Slot[] = [];
  #asked = 0;
  #turn: Promise<unknown> = Promise.resolve();
  #wake?: () => void;
  /** The steps of this epoch that were delivered before an earlier one. */
  #done: number[];
  /** The position after the furthest step delivered. */
  #furthest: Position;

  constructor(context: ReadContext, start: Position, narrow: boolean) {
    this.#context = context;
    this.#narrow = narrow;
    this.#steps = stepsFrom(context, start);
    this.#done = start.done ?? [];
    this.#furthest = start;
    context.runtime.types.restore(start.types);
    context.signal.addEventListener('abort', () => quiet(this.#steps.return(undefined as never)));
  }

  /** From 1 to `count` deliveries: the end of an epoch, and what comes before a failure, do not wait for the rest. */
  next(count: number): Promise<Delivery[]> {
    this.#asked += count;
    while (this.#slots.length < this.#asked) this.#begin();
    const deliveries = this.#turn.then(async () => {
      const own = [await this.#deliver()];
      try {
        while (own.length < count && !own[own.length - 1].last) own.push(await this.#deliver());
      } catch {
        // The slot stays, and fails the next call.
      }
      this.#asked -= count - own.length;
      return own;
    });
    this.#turn = deliveries;
    return deliveries;
  }

  #begin(): void {
    const slot: Slot = {
      work: this.#steps.next().then(({ value: step }) => {
        slot.step = step;
        return this.#make(step);
      }),
    };
    quiet(
      slot.work.finally(() => {
        slot.finished = true;
        this.#wake?.();
      }),
    );
    this.#slots.push(slot);
  }

  async #make(step: Step): Promise<Made> {
    const { runtime, root, share, live, signal } = this.#context;
    const { run, before } = step;
    signal.throwIfAborted();
    if (run.count === 0) return { step };
    const result = await runtime.evaluate(run, { narrow: this.#narrow, signal });
    const { failures } = result;
    if (gaveValue(result)) return { step, failures, batch: { run, result } };
    const awaited = share && runtime.tolerant && !live && isBatched(root);
    return { step, failures, batch: awaited ? await standIn(this.#context, before, this.#narrow) : undefined };
  }

  /** The slot to deliver now, if any. The last batch of an epoch, and all after it, wait for their turn. */
  #choose(): Slot | undefined {
    const { runtime, root } = this.#context;
    // A resume passes over the steps that came early, which needs each step to hold the same items again.
    if (runtime.ordered || planOf(root).races) return this.#slots[0];
    for (const [at, slot] of this.#slots.entries()) {
      if (slot.finished && at === 0) return slot;
      if (!slot.step || slot.step.last) return undefined;
      if (slot.finished) return slot;
    }
    return undefined;
  }

  async #deliver(): Promise<Delivery> {
    const { runtime, root, signal } = this.#context;
    let slot = this.#choose();
    for (; !slot; slot = this.#choose()) await new Promise<void>((resolve) => (this.#wake = resolve));
    const { step, failures = [], batch } = await slot.work;
    signal.throwIfAborted();
    if (batch) {
      const again = (): Promise<Evaluated> => runtime.evaluate(batch.run, { narrow: this.#narrow, signal });
      batch.result = await runtime.types.conform(batch.result, again);
      signal.throwIfAborted();
    }
    const { skipped } = step.audit;
    for (const { error } of failures) runtime.reject(error, skipped);
    this.#slots.splice(this.#slots.indexOf(slot), 1);
    this.#asked--;

    const { epoch, step: number } = step.before;
    const { last, total, audit } = step;
    const delivery: Delivery = {
      epoch,
      step: number,
      last,
      total,
      position: { ...this.#positionAfter(step), types: runtime.types.state },
      counts: audit.counts,
      skipped,
      ...runtime.takeReport(),
    };
    if (batch) {
      const { run, result } = batch;
      const [value] = result.values;
      const size = itemSize(root, run, value, result.failures.length);
      delivery.batch = { value, size, origins: placesOf(run), buffers: result.buffers };
    }
    return delivery;
  }

  /** The position before the earliest step still to come, with the later ones that have been delivered. */
  #positionAfter({ before, after, last }: Step): Position {
    if (last || after.step > this.#furthest.step) this.#furthest = after;
    const waiting = this.#slots[0]?.step?.before;
    const { done: _, ...position } = !last && waiting && waiting.step < this.#furthest.step ? waiting : this.#furthest;
    this.#done = last ? [] : [...this.#done, before.step].filter((step) => step >= position.step);
    return this.#done.length > 0 ? { ...position, done: this.#done } : position;
  }
}
