// The options of a loader: their meaning, defaults and checks.

import { checkChoice, checkFunction, checkInteger, checkNumber, checkOptions, optionError } from '../base/check.ts';
import type { Settings } from '../engine/transport/protocol.ts';
import { checkCache } from '../io/cache/options.ts';
import type { CacheOptions } from '../io/types.ts';
import type { Checkpoint } from './checkpoint.ts';
import type { Output } from './output.ts';
import type { Progress } from './progress.ts';

/** One of several loaders that divide each epoch among them. */
export interface Partition {
  /** From 0 to `count - 1`. */
  index: number;
  count: number;
  /** How partitions come to equal numbers of batches: by repeating a sample (the default), or by dropping one. */
  last?: 'pad' | 'drop';
}

/** The options of `createLoader`. */
export interface LoaderOptions<Args = unknown> {
  /** The argument of the function given to `expose`. It is cloned to every worker. */
  args?: Args;
  /** Any integer. Default 0. A restored state brings its own. */
  seed?: number;
  /**
   * The size of the pool, beside the one worker that reads. With 0, that one does all. By default the loaders of a page
   * share 2 to 8, by the cores: each keeps one, and the others go to those whose loops wait.
   */
  workers?: number;
  /**
   * How many batches are in the making or waiting. Default twice the workers and two more, and up to 32 times
   * that for a loop that takes a small batch every few milliseconds.
   */
  prefetch?: number;
  /** Where batches go, such as `tensors()`. By default they are host arrays, and yours to keep. */
  output?: Output;
  /** Where to go on from. */
  state?: Checkpoint | null;
  /** This loader's share of each epoch, when several tabs or devices divide it. */
  partition?: Partition;
  /** With false, batches come as they are finished. Default true. */
  ordered?: boolean;
  /** The IndexedDB cache of what is downloaded, or false for none. */
  cache?: false | CacheOptions;
  /** The milliseconds that the loop may wait with no batch and no bytes arriving. Default 60,000. */
  timeout?: number;
  /** How many bad samples are skipped before the loop is rejected. Default 0. */
  maxErrors?: number;
  /** Closes the loader. */
  signal?: AbortSignal;
  /** Called for each batch, and a few times a second while the loop waits. */
  onProgress?(progress: Progress): void;
  /** What goes to the console: nothing, warnings (the default), or also a line for each epoch. */
  log?: 'silent' | 'warn' | 'info';
}

const KNOWN = 'args seed workers prefetch output state partition ordered cache timeout maxErrors signal onProgress log';

export interface ResolvedOptions extends Required<Pick<LoaderOptions, 'seed' | 'workers' | 'prefetch' | 'log'>> {
  /** Whether a fast loop may get more prefetching, in fewer messages. */
  adaptive: boolean;
  /** Whether `workers` is what the page's loaders have together. */
  shared: boolean;
  settings: Settings;
}

export function resolveOptions(options: LoaderOptions, threaded: boolean): ResolvedOptions {
  checkOptions('createLoader', options, KNOWN.split(' '));
  const { args, seed = 0, ordered = true, cache = {}, timeout = 60_000, maxErrors = 0, log = 'warn', output } = options;
  // The page and the reader need a core too, but two workers are worth having even on two cores.
  const usual = Math.max(2, Math.min(8, (globalThis.navigator?.hardwareConcurrency ?? 0) - 2));
  const asked = checkInteger('workers', options.workers ?? usual, 0, 64);
  const workers = threaded ? asked : 0;
  const prefetch = checkInteger('prefetch', options.prefetch ?? 2 * workers + 2, 1, 4096);
  checkInteger('seed', seed, -Number.MAX_SAFE_INTEGER);
  checkChoice('ordered', ordered, [true, false]);
  checkChoice('log', log, ['silent', 'warn', 'info']);
  checkNumber('timeout', timeout, 1);
  if (maxErrors !== Infinity) checkInteger('maxErrors', maxErrors);
  if (options.onProgress !== undefined) checkFunction('onProgress', options.onProgress);
  if (output !== undefined && !output?.open)
    throw optionError('output', 'the result of tensors() or buffers()', output);
  if (cache !== false) checkCache(cache);
  const partition = options.partition && checkPartition(options.partition);
  const base = globalThis.document?.baseURI ?? globalThis.location?.href ?? `${globalThis.process.cwd()}/`;
  const adaptive = threaded && ordered && options.prefetch === undefined;
  return {
    seed,
    workers,
    prefetch,
    adaptive,
    shared: options.workers === undefined,
    log,
    settings: { args, base, cache, maxErrors, ordered, partition, prefetch, timeout },
  };
}

function checkPartition(partition: Partition): Required<Partition> {
  checkOptions('partition', partition, ['index', 'count', 'last']);
  const count = checkInteger('partition.count', partition.count, 1, 2 ** 20);
  const index = checkInteger('partition.index', partition.index, 0, count - 1);
  return { index, count, last: checkChoice('partition.last', partition.last ?? 'pad', ['pad', 'drop']) };
}
