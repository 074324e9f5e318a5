// The workers of one loader, by their numbers.
import { optionError } from '../base/check.ts';
import { assign, type NodeWorker } from '../engine/transport/handshake.ts';
import { isRelayed, PAGE, usesRelay } from '../engine/transport/relay.ts';

/** Starts one worker whose module calls `expose`. */
export type WorkerFactory = () => Worker | NodeWorker;

export interface StartedWorker {
  worker: Worker | NodeWorker;
  number: number;
  /** Leads to the worker. */
  port: MessagePort;
  ready: Promise<unknown>;
}

export class Workers {
  readonly #factory: WorkerFactory;
  readonly #fail: (error: Error) => void;
  readonly #running = new Map<number, Worker | NodeWorker>();
  #next = 0;

  constructor(factory: WorkerFactory, fail: (error: Error) => void) {
    this.#factory = factory;
    this.#fail = fail;
  }

  get count(): number {
    return this.#running.size;
  }

  start(): StartedWorker {
    const number = this.#next++;
    const { port1, port2 } = new MessageChannel();
    const launch = (mayRetry: boolean): Pick<StartedWorker, 'worker' | 'ready'> => {
      const worker = this.#create();
      const page = worker as Partial<Worker>;
      const current = (): boolean => this.#running.get(number) === worker;
      this.#running.set(number, worker);
      page.addEventListener?.('message', this.#relay);
      const ready = new Promise((resolve) => {
        // In Chromium's private windows, one of two workers that load the same large script at once may fail.
        page.addEventListener?.(
          'error',
          ({ message }) => mayRetry && !message && current() && resolve(launch(false).ready),
        );
        assign(worker, 'expose', { port: port2, number }, (error) => current() && this.#fail(error)).then(resolve);
      });
      return { worker, ready };
    };
    // The relay holds on to the first worker.
    return { ...launch(!usesRelay()), number, port: port1 };
  }

  #create(): Worker | NodeWorker {
    const worker = this.#factory();
    if (worker?.terminate !== undefined && ![...this.#running.values()].includes(worker)) return worker;
    throw optionError('The result of the function given to createLoader', 'a new Worker on each call', worker);
  }

  readonly #relay = (event: Event): void => {
    const { data } = event as MessageEvent<unknown>;
    if (isRelayed(data) && data.to !== PAGE) this.#running.get(data.to)?.postMessage(data, data.moved as never);
  };

  end(number: number): unknown {
    const worker = this.#running.get(number);
    this.#running.delete(number);
    return worker?.terminate();
  }

  endAll(except?: number): Promise<unknown> {
    return Promise.all([...this.#running.keys()].map((number) => number === except || this.end(number)));
  }
}
