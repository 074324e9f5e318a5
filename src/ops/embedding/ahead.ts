// Looks up the embeddings of coming batches while the step runs, within a bound on how stale they may be.
import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { quiet } from '../../engine/transport/remote.ts';
import { type EmbeddedField, fieldLookup, type Gradient, type LookedUp, type Send } from './fields.ts';

/** Which fields `withEmbeddings` looks up, and how far ahead. */
export interface EmbeddingOptions<F extends string = string> {
  /** The id fields of the batch. Each has one id for each sample, a row of them, or is ragged. */
  fields: Record<F, EmbeddedField>;
  /**
   * The most batches whose lookup has started and whose update has not returned. A lookup misses at most
   * `staleness - 1` earlier updates. May be `Infinity`. Default: 1.
   */
  staleness?: number;
  /** The most batches that are looked up before the loop asks for them. Default: 10. */
  buffer?: number;
  /** Whether each lookup misses the same updates in every run, whatever the timing. Default: false. */
  reproducible?: boolean;
}

/** One step of `withEmbeddings`. */
export interface EmbeddedBatch<B, F extends string = string, State = unknown> {
  batch: B;
  /** For each field `[batch, dim]`; with pooling `'none'`, the shape of its ids followed by `dim`. */
  embeddings: Record<F, NDArray<'float32'>>;
  /** The loader's state just after this batch. The loader's own `state()` is ahead by the batches looked up. */
  state: State;
  /**
   * Sends the gradient of each field to its store. Call it at most once, before the loop moves on. It need not be
   * awaited: a failure also rejects the loop.
   */
  update(gradients: Record<F, Gradient>): Promise<void>;
}

interface Slot<B> {
  batch: B;
  state: unknown;
  fields: Promise<LookedUp[]>;
}

/** One loop over `loader`, with the embeddings of each batch. The loader must give host arrays. */
export function withEmbeddings<B, const F extends string, State = undefined>(
  loader: AsyncIterable<B> & { state?(): State },
  options: EmbeddingOptions<F>,
): AsyncIterable<EmbeddedBatch<B, F, State>> {
  checkOptions('withEmbeddings', options, ['fields', 'staleness', 'buffer', 'reproducible']);
  const names = (isRecord(options.fields) ? Object.keys(options.fields) : []) as F[];
  if (names.length === 0)
    throw optionError('withEmbeddings: fields', 'a record such as { ids: { store } }', options.fields);
  const lookups = names.map((name) => fieldLookup(name, options.fields[name]));
  const { staleness = 1 } = options;
  if (staleness !== Infinity) checkInteger('withEmbeddings: staleness', staleness, 1);
  const buffer = checkInteger('withEmbeddings: buffer', options.buffer ?? 10, 1);
  const reproducible = checkChoice('withEmbeddings: reproducible', options.reproducible ?? false, [true, false]);
  const permits = reproducible ? Math.min(staleness, buffer + 1) : staleness;

  async function* loop(): AsyncGenerator<EmbeddedBatch<B, F, State>> {
    const batches = loader[Symbol.asyncIterator]();
    const ready: Slot<B>[] = [];
    /** Lookups begun and ended, batches given to the loop, and permits given back. */
    let [started, looked, given, returned] = [0, 0, 0, 0];
    let [ended, left] = [false, false];
    let failure: { error: unknown } | undefined;
    const sleepers: (() => void)[] = [];
    const changed = (): void => {
      for (const wake of sleepers.splice(0)) wake();
    };
    const until = async (done: () => boolean): Promise<void> => {
      while (!done()) await new Promise<void>((wake) => sleepers.push(wake));
    };

    async function lookAhead(): Promise<void> {
      for (let next = await batches.next(); !next.done; next = await batches.next()) {
        const batch = next.value;
        const state = loader.state?.();
        await until(() => left || (started - returned < permits && started - given < buffer));
        if (left) break;
        started++;
        const fields = Promise.all(lookups.map((lookup) => lookup(batch)));
        ready.push({ batch, state, fields });
        const settled = quiet(
          fields.finally(() => {
            looked++;
            changed();
          }),
        );
        changed();
        if (reproducible) await settled.catch(() => {});
        if (left) break;
      }
    }
    const reading = quiet(
      lookAhead().finally(() => {
        ended = true;
        changed();
      }),
    );

    /** Gives back the permit of batch `number`, after its update if it has one. */
    async function finish(number: number, sends: Promise<Send[]>): Promise<void> {
      // In reproducible mode, stores see lookup n + permits - 1, then update n, then lookup n + permits.
      const inTurn = (): boolean =>
        returned === number && (looked >= number + permits || left || (ended && looked === started));
      try {
        if (reproducible) await until(inTurn);
        for (const send of await sends) await send();
      } catch (error) {
        failure ??= { error };
        throw error;
      } finally {
        returned++;
        changed();
      }
    }

    let drop = (): void => {};
    try {
      for (;;) {
        await until(() => ready.length > 0 || ended || failure !== undefined);
        const slot = failure ? undefined : ready.shift();
        if (!slot) break;
        const fields = await slot.fields;
        const number = given++;
        let open = true;
        const close = (sends: Promise<Send>[]): Promise<void> => {
          open = false;
          return quiet(finish(number, quiet(Promise.all(sends))));
        };
        drop = () => void (open && close([]));
        const update = (gradients: Record<F, Gradient>): Promise<void> => {
          if (!open)
            throw new ShardfeedError('option', 'update must be called at most once, before the loop moves on.');
          return close(fields.map((field, at) => field.accept(gradients?.[names[at]])));
        };
        changed();
        const embeddings = Object.fromEntries(names.map((name, at) => [name, fields[at].vectors])) as never;
        yield { batch: slot.batch, embeddings, state: slot.state as State, update };
        drop();
      }
    } finally {
      left = true;
      // Not awaited: a live source may be in the middle of a long wait.
      if (!ended) quiet(Promise.resolve(batches.return?.()));
      drop();
      changed();
      // When the loop has ended, the stores have seen all of its updates.
      await until(() => returned === given);
      // biome-ignore lint/correctness/noUnsafeFinally: a lost update must also be reported after a `break`
      if (failure) throw failure.error;
    }
    await reading;
  }
  return { [Symbol.asyncIterator]: loop };
}
