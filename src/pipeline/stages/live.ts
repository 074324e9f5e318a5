// Sources that a producer feeds while training runs. They are read once, and cannot be replayed.
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { EMPTY, valuesRun } from '../../engine/plan/run.ts';
import type { Runtime, Stage } from '../../engine/plan/stage.ts';
import { pauseIfDue } from '../../engine/reader/turns.ts';

/** Where a live source stands. It outlives cursors, so that an item which one has waited for goes to the next. */
interface Producer {
  reader: ReadableStreamDefaultReader<unknown>;
  coming?: Promise<ReadableStreamReadResult<unknown>>;
  count: number;
}

export type Connect = (runtime: Runtime) => ReadableStream<unknown> | Promise<ReadableStream<unknown>>;

export function liveStage(name: string, batched: boolean, connect: Connect): Stage {
  return {
    name,
    inputs: [],
    batched,
    kind: 'live',
    async open({ runtime, stage, pass }) {
      const producer = await runtime.memo(stage, 'producer', async (): Promise<Producer> => {
        const reader = (await connect(runtime)).getReader();
        runtime.signal.addEventListener('abort', () => reader.cancel().catch(() => {}));
        return { reader, count: 0 };
      });
      const coming = (): Promise<ReadableStreamReadResult<unknown>> => {
        producer.coming ??= producer.reader.read().catch((cause: unknown) => {
          if (cause instanceof ShardfeedError) throw cause;
          throw new ShardfeedError('network', `${name} failed after ${producer.count} items: ${messageOf(cause)}`, {
            cause,
          });
        });
        return producer.coming;
      };
      return {
        async read() {
          await pauseIfDue();
          const { done, value } = await coming();
          pass.signal.throwIfAborted();
          if (done) return EMPTY;
          producer.coming = undefined;
          runtime.measure('progress', 1);
          return valuesRun([value], [[{ file: name, record: producer.count++ }]]);
        },
        async ready() {
          await coming();
        },
        state: () => ({ n: producer.count }),
        close() {},
      };
    },
  };
}

/** `stream`, with up to `size` items taken ahead of need. Its producer waits when they are there. */
export function buffered(stream: ReadableStream<unknown>, size: number): ReadableStream<unknown> {
  const reader = stream.getReader();
  const source: UnderlyingDefaultSource<unknown> = {
    async pull(controller) {
      const next = await reader.read().catch((error: unknown) => ({ error }));
      // Failing the stream would drop the items that it holds, so the failure waits behind them.
      controller.enqueue(next);
    },
    cancel: (reason) => reader.cancel(reason),
  };
  return unwrap(new ReadableStream(source, { highWaterMark: size }));
}

/** Items, the end and a failure, each as a value. */
export type Outcome = { value?: unknown; done?: boolean } | { error: unknown };

/** The stream that a stream of outcomes stands for. `taken` is called for each item. */
export function unwrap(outcomes: ReadableStream<unknown>, taken?: () => void): ReadableStream<unknown> {
  const reader = outcomes.getReader();
  const source: UnderlyingDefaultSource<unknown> = {
    async pull(controller) {
      const next = ((await reader.read()).value ?? { done: true }) as Outcome;
      if ('error' in next) throw next.error;
      if (next.done) return controller.close();
      controller.enqueue(next.value);
      taken?.();
    },
    cancel: (reason) => reader.cancel(reason),
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}
