// Makes a worker answer a loader, in a browser or under Node.
import { ShardfeedError } from '../../base/errors.ts';
import type { Build } from '../pool/build.ts';
import { PoolWorker } from '../pool/worker.ts';
import { PipelineReader } from '../reader/reader.ts';
import { type Assignment, READY } from './protocol.ts';
import { lineTo, PAGE } from './relay.ts';
import { serve } from './remote.ts';

const builds: Build[] = [];

const buildOnly: Build = (args) => {
  if (builds.length === 1) return builds[0](args);
  const message = `The worker's module calls expose ${builds.length} times. Expose one function, and choose within it by args.`;
  throw new ShardfeedError('worker', message);
};

/** Takes the role that the page assigns. */
export function play(build: Build, message: Partial<Assignment> | undefined): void {
  const { shardfeed: role, port, number = 0 } = message ?? {};
  if (!role || !port) return;
  if (role === 'reader') serve(new PipelineReader(build), lineTo(PAGE, number, port));
  else serve(new PoolWorker(build), lineTo(0, number, port));
}

/** Does nothing outside a worker, so a page may import the same module. */
export function host(build: Build): void {
  if (builds.push(build) > 1) return;
  if ('DedicatedWorkerGlobalScope' in globalThis) {
    addEventListener('message', (event: MessageEvent<Assignment>) => play(buildOnly, event.data));
    // Messages that arrive during a top-level await are lost, so the page waits for this one.
    postMessage(READY);
  } else {
    globalThis.process
      ?.getBuiltinModule?.('node:worker_threads')
      .parentPort?.on('message', (message) => play(buildOnly, message));
  }
}
