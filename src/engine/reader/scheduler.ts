// The reader's view of the pool: who is free, and what waits.
import { transfer } from 'comlink';
import type { Task } from '../plan/run.ts';
import type { Stage } from '../plan/stage.ts';
import { stageAt } from '../plan/tree.ts';
import type { BuildSettings } from '../pool/build.ts';
import { type Order, PoolWorker, type Reply } from '../pool/worker.ts';
import { lineTo } from '../transport/relay.ts';
import { cloneError, connect, type Remote } from '../transport/remote.ts';
import { pauseIfDue } from './turns.ts';

/** With a second task at hand, a worker never waits for the reader. */
const TASKS_PER_WORKER = 2;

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
  /** The number under which the page knows it, and its port. */
  worker?: { number: number; port: MessagePort };
}

interface Waiting {
  request: Request;
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

function remoteMember(port: MessagePort, number: number): Member {
  const worker: Remote<PoolWorker> = connect<PoolWorker>(lineTo(number, 0, port));
  return {
    start: worker.start,
    send: (method, messages, moved) => worker[method](transfer(messages, moved) as never),
    load: 0,
    worker: { number, port },
  };
}

/** A member on this thread. It clones what a worker's port would, so that both give the same batches. */
function localMember(worker: PoolWorker): Member {
  const send = <T>(message: T, moved: ArrayBuffer[]): T => {
    try {
      return structuredClone(message, { transfer: moved });
    } catch (error) {
      throw cloneError(error);
    }
  };
  return {
    start: (settings) => worker.start(settings),
    async send(method, messages, moved) {
      await pauseIfDue();
      const replies = await worker[method](send(messages, moved) as never);
      return send(
        replies,
        replies.flatMap((reply) => reply.moved),
      );
    },
    load: 0,
  };
}

/**
 * Whether a task only batches columns of numbers. Gathering has then done the work, into memory of its own, and two
 * messages to a worker would cost several times as much as the rest.
 */
function isBatchAlready(task: Task, root: Stage): boolean {
  if (task.kind !== 'call' || task.input.kind !== 'gathered' || task.input.block.kind !== 'columns') return false;
  const { name, functions } = stageAt(root, task.address);
  const { decode, decodes } = stageAt(root, task.input.address).records ?? {};
  const dense = Object.values(task.input.block.columns).every((column) => 'data' in column && !column.missing);
  return name === 'batch' && !functions && (!decode || decodes === 'records') && dense;
}

export class Pool {
  /** How many tasks may share a message. */
  bundle = 1;
  readonly #root: Stage;
  readonly #here: PoolWorker;
  readonly #members: Member[];
  readonly #waiting: Waiting[] = [];
  /** The messages that are under way, oldest first. */
  readonly #running = new Map<Waiting[], { member: Member; answer: Promise<unknown> }>();
  /** The members over which requests with an affinity are spread. They hold state, and so stay. */
  #pinned?: Member[];
  #started?: { settings: BuildSettings; fingerprint: string };

  constructor(ports: MessagePort[], root: Stage) {
    this.#root = root;
    this.#here = new PoolWorker(() => root);
    this.#members = ports.length > 0 ? ports.map((port, i) => remoteMember(port, i + 1)) : [localMember(this.#here)];
  }

  /** How many tasks keep every worker busy. */
  get depth(): number {
    return this.#members.length * TASKS_PER_WORKER;
  }

  /** The oldest work that has begun and not ended. */
  get oldest(): string | undefined {
    const [bundle] = this.#running.keys();
    return (
      bundle && bundle[0].request.describe() + (bundle.length > 1 ? `, or on one of the next ${bundle.length - 1}` : '')
    );
  }

  /** Gives the fingerprint of each worker's pipeline. */
  async start(settings: BuildSettings): Promise<string[]> {
    await this.#here.start(settings);
    const fingerprints = await Promise.all(this.#members.map((member) => member.start(settings)));
    this.#started = { settings, fingerprint: fingerprints[0] };
    return fingerprints;
  }

  /** Takes in one more worker, once it has built the same pipeline. */
  async add(port: MessagePort, number: number): Promise<void> {
    const member = remoteMember(port, number);
    const { settings, fingerprint } = this.#started as { settings: BuildSettings; fingerprint: string };
    // What the function given to expose reads may have changed since. The loader does without such a worker.
    if ((await member.start(settings).catch(() => undefined)) !== fingerprint) return;
    this.#members.push(member);
    this.#dispatch();
  }

  /** Lets one worker finish its tasks, and gives its number. The last worker stays. */
  async retire(): Promise<number | undefined> {
    const at = this.#members.findLastIndex((member) => !this.#pinned?.includes(member));
    if (at < 1) return undefined;
    const [member] = this.#members.splice(at, 1);
    await Promise.allSettled([...this.#running.values()].map((own) => own.member === member && own.answer));
    member.worker?.port.close();
    return member.worker?.number;
  }

  send(request: Request): Promise<Reply> {
    if (request.method === 'run' && isBatchAlready((request.message as Order).task, this.#root)) {
      return this.#here.run([request.message as Order]).then(([reply]) => reply);
    }
    return new Promise((resolve, reject) => {
      const { affinity } = request;
      // A pinned request may wait on its source for long, so it takes no place from the tasks.
      if (affinity === undefined) this.#waiting.push({ request, resolve, reject });
      else {
        this.#pinned ??= [...this.#members];
        this.#post(this.#pinned[affinity % this.#pinned.length], [{ request, resolve, reject }]);
      }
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
    try {
      const answer = member.send(
        requests[0].method,
        requests.map(({ message }) => message),
        requests.flatMap(({ moved }) => moved),
      );
      this.#running.set(bundle, { member, answer });
      for (const [at, reply] of (await answer).entries()) bundle[at].resolve(reply);
    } catch (error) {
      for (const { reject } of bundle) reject(error);
    }
    this.#running.delete(bundle);
  }
}
