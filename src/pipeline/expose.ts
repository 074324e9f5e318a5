// Makes a module the pipeline of the workers that load it.
import { checkFunction } from '../base/check.ts';
import type { Build } from '../engine/pool/build.ts';
import { PipelineReader } from '../engine/reader/reader.ts';
import { host } from '../engine/transport/host.ts';
import { CONNECT } from '../engine/transport/protocol.ts';
import { type Dataset, stageOf } from './dataset.ts';

/** What `expose` gives: the function itself. Its type tells `createLoader` the arguments and the batches. */
export interface Pipeline<Args, Result> {
  (args: Args): Result;
  /** Tells a pipeline from a function that starts a worker. */
  readonly exposed: true;
}

/**
 * Call it once in a worker's module. Every worker runs `build` with the loader's `args`, and must get the same
 * pipeline. Outside a worker nothing happens, and the result can be given to `createLoader` directly.
 */
// biome-ignore lint/suspicious/noExplicitAny: a dataset's methods take its items, so no narrower type covers all datasets
export function expose<Result extends Dataset<any> | Promise<Dataset<any>>, Args = void>(
  build: (args: Args) => Result,
): Pipeline<Args, Result> {
  checkFunction('The argument of expose', build);
  const buildStage: Build = async (args) =>
    stageOf(await build(args as Args), 'The result of the function given to expose');
  host(buildStage);
  return Object.assign((args: Args) => build(args), {
    exposed: true as const,
    [CONNECT]: () => new PipelineReader(buildStage),
  });
}
