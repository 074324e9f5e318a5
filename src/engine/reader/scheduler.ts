// The reader's view of the pool: who is free, and what waits.
import { transfer } from 'comlink';
import type { Build, BuildSettings } from '../pool/build.ts';
import { PoolWorker, type Reply } from '../pool/worker.ts';
import { lineTo } from '../transport/relay.ts';
import { cloneError, connect, nextTask, type Remote } from '../transport/remote.ts';

/** With a second task at hand, a worker never waits for the reader. */
const TASKS_PER_WORKER = 2;
/** The longest that work on the calling thread runs without letting timers and events through. */
const TURN_MS = 20;

export interface Request {
  method: 'run' | 'ask';
  message: object;
  /** The buffers that move with the message. */
  moved: ArrayBuffer[];
  /** Requests with the same number reach the same worker, at once. */
  affinity?: number;
  signal?: AbortSignal;
  /** Says what the work is, should it never end. */
  describe(): string;
}

interface Member {
  start(settings: BuildSettings): Promise<string>;
  send(method: Request['method'], messages: object[], moved: ArrayBuffer[]): Promise<Reply[]>;
  /** The messages that it has not answered. */
  load: number;
}

interface Waiting {
  request: Request;
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

function remoteMember(port: MessagePort, index: number): Member {
  const worker: Remote<PoolWorker> = connect<PoolWorker>(lineTo(index + 1, 0, port), ['start', 'run', 'ask']);
  return {
    start: worker.start,
    send: (method, messages, moved) => worker[method](transfer(messages, moved) as never),
    load: 0,
  };
}

/** A member on this thread. It clones what a worker's port would, so that both give the same batches. */
function localMember(build: Build): Member {
  const worker = new PoolWorker(build);
  const send = <T>(message: T, moved: ArrayBuffer[]): T => {
    try {
      return structuredClone(message, { transfer: moved });
    } catch (error) {
      throw cloneError(error);
    }
  };
  let turnStarted = performance.now();
  let pause: Promise<unknown> | undefined;
  return {
    start: (settings) => worker.start(settings),
    async send(method, messages, moved) {
      if (performance.now() - turnStarted > TURN_MS) {
        turnStarted = Infinity;
        pause = nextTask().then(() => (turnStarted = performance.now()));
      }
      await pause;
      const replies = await worker[method](send(messages, moved) as never);
      return send(
        replies,
        replies.flatMap((reply) => reply.moved),
      );
    },
    load: 0,
  };
}

export class Pool {
  /** How many tasks may share a message. */
  bundle = 1;
  readonly #members: Member[];
  readonly #waiting: Waiting[] = [];
  readonly #running = new Set<Waiting[]>();

  constructor(ports: MessagePort[], build: Build) {
    this.#members = ports.length > 0 ? ports.map(remoteMember) : [localMember(build)];
  }

  /** How many tasks keep every worker busy. */
  get depth(): number {
    return this.#members.length * TASKS_PER_WORKER;
  }

  /** The oldest work that has begun and not ended. */
  get oldest(): string | undefined {
    const [bundle] = this.#running;
    return (
      bundle && bundle[0].request.describe() + (bundle.length > 1 ? `, or on one of the next ${bundle.length - 1}` : '')
    );
  }

  /** Gives the fingerprint of each worker's pipeline. */
  start(settings: BuildSettings): Promise<string[]> {
    return Promise.all(this.#members.map((member) => member.start(settings)));
  }

  send(request: Request): Promise<Reply> {
    return new Promise((resolve, reject) => {
      const { affinity } = request;
      // A pinned request may wait on its source for long, so it takes no place from the tasks.
      if (affinity === undefined) this.#waiting.push({ request, resolve, reject });
      else this.#post(this.#members[affinity % this.#members.length], [{ request, resolve, reject }]);
      this.#dispatch();
    });
  }

  #dispatch(): void {
    const waiting = this.#waiting;
    while (waiting.length > 0) {
      const member = this.#members.reduce((best, other) => (other.load < best.load ? other : best));
      let count = 1;
      while (count < this.bundle && [0, count].every((at) => waiting[at]?.request.method === 'run')) count++;
      // A worker that has work already can wait for a full bundle.
      const partial = count < this.bundle && count === waiting.length && waiting[0].request.method === 'run';
      if (member.load >= (partial ? 1 : TASKS_PER_WORKER)) return;
      member.load++;
      this.#post(member, waiting.splice(0, count)).then(() => {
        member.load--;
        this.#dispatch();
      });
    }
  }

  async #post(member: Member, given: Waiting[]): Promise<void> {
    const bundle = given.filter(({ request: { signal }, reject }) => !signal?.aborted || reject(signal.reason));
    if (bundle.length === 0) return;
    const requests = bundle.map(({ request }) => request);
    this.#running.add(bundle);
    try {
      const replies = await member.send(
        requests[0].method,
        requests.map(({ message }) => message),
        requests.flatMap(({ moved }) => moved),
      );
      for (const [at, reply] of replies.entries()) bundle[at].resolve(reply);
    } catch (error) {
      for (const { reject } of bundle) reject(error);
    }
    this.#running.delete(bundle);
  }
}
