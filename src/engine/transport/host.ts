// Makes a worker answer a loader, in a browser or under Node.
import { ShardfeedError } from '../../base/errors.ts';
import type { Build } from '../pool/build.ts';
import { PoolWorker } from '../pool/worker.ts';
import { PipelineReader } from '../reader/reader.ts';
import { type Assignment, announce } from './handshake.ts';
import { lineTo, PAGE } from './relay.ts';
import { serve } from './remote.ts';

const builds: Build[] = [];

const buildOnly: Build = (args) => {
  if (builds.length === 1) return builds[0](args);
  const message = `The worker's module calls expose ${builds.length} times. Expose one function, and choose within it by args.`;
  throw new ShardfeedError('worker', message);
};

/** Takes the role that the page assigns. */
export function play(build: Build, { port, number }: Assignment): void {
  if (number === 0) serve(new PipelineReader(build), lineTo(PAGE, number, port));
  else serve(new PoolWorker(build), lineTo(0, number, port));
}

/** Does nothing outside a worker, so a page may import the same module. */
export function host(build: Build): void {
  if (builds.push(build) === 1) announce('expose', undefined, (assignment) => play(buildOnly, assignment));
}
