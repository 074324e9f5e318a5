// createLoader, and the types that carry a pipeline's fields to its batches.
import { optionError } from '../base/check.ts';
import type { Sample } from '../base/values.ts';
import type { Dataset } from '../pipeline/dataset.ts';
import type { Pipeline } from '../pipeline/expose.ts';
import { isLocal, type WorkerFactory } from './connection.ts';
import { Loader } from './loader.ts';
import type { LoaderOptions } from './options.ts';
import type { Output, OutputTypes } from './output.ts';

// biome-ignore lint/suspicious/noExplicitAny: arguments and items are taken as well as given, so only `any` covers all
type Loadable = Dataset<any> | Pipeline<any, unknown>;
// biome-ignore lint/suspicious/noExplicitAny: as above
type WithoutArgs = Dataset<any> | Pipeline<undefined, unknown>;
type Unknown = Pipeline<unknown, Dataset<Sample>>;

/** The items of a dataset, or of the dataset that a pipeline builds. */
export type ItemOf<P> =
  P extends Dataset<infer T> ? T : P extends Pipeline<never, infer Result> ? ItemOf<Awaited<Result>> : never;
type ArgsOf<P> = P extends Pipeline<infer Args, unknown> ? Args : undefined;
type On<Kind, B> = Kind extends keyof OutputTypes<B> ? OutputTypes<B>[Kind] : unknown;
type Options<P, Out> = Omit<LoaderOptions<ArgsOf<P>>, 'output'> & Out;
type OptionsWithArgs<P, Out> = Options<P, Out> & { args: ArgsOf<P> };

// An explicit pipeline type turns inference off for every other type parameter, so each output has an overload:
// one for pipelines that need no `args`, and one for those that do. The overloads with a bare `{ args? }` are for a
// variable of type `LoaderOptions`, in which `args` is optional. A literal with other options does not match them.

/**
 * Runs a pipeline and gives its batches. With a function that starts a worker, the pipeline is the one that the
 * worker's module exposes: name its type, as in `createLoader<typeof pipeline>`. A dataset runs on this thread.
 */
export function createLoader<P extends WithoutArgs = Unknown>(
  source: P | WorkerFactory,
  options: Options<P, { output: Output<'tensors'> }>,
): Loader<On<'tensors', ItemOf<P>>>;
export function createLoader<P extends WithoutArgs = Unknown>(
  source: P | WorkerFactory,
  options: Options<P, { output: Output<'buffers'> }>,
): Loader<On<'buffers', ItemOf<P>>>;
export function createLoader<P extends WithoutArgs = Unknown>(
  source: P | WorkerFactory,
  options?: Options<P, { output?: undefined }>,
): Loader<ItemOf<P>>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: OptionsWithArgs<P, { output: Output<'tensors'> }>,
): Loader<On<'tensors', ItemOf<P>>>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: OptionsWithArgs<P, { output: Output<'buffers'> }>,
): Loader<On<'buffers', ItemOf<P>>>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: OptionsWithArgs<P, { output?: undefined }>,
): Loader<ItemOf<P>>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: { args?: ArgsOf<P>; output?: undefined },
): Loader<ItemOf<P>>;
export function createLoader<P extends WithoutArgs = Unknown>(
  source: P | WorkerFactory,
  options?: LoaderOptions<ArgsOf<P>>,
): Loader<unknown>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: OptionsWithArgs<P, { output?: Output }>,
): Loader<unknown>;
export function createLoader<P extends Loadable = Unknown>(
  source: P | WorkerFactory,
  options: { args?: ArgsOf<P> },
): Loader<unknown>;
export function createLoader(source: unknown, options: LoaderOptions = {}): Loader<unknown> {
  if (isLocal(source) || typeof source === 'function') return new Loader(source, options);
  throw optionError('The first argument of createLoader', 'a Dataset, or a function that starts a Worker', source);
}
