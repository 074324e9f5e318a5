// One call for anything that can be read: it finds the reader, and loads only that one.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { buildSettings } from '../../engine/pool/build.ts';
import { createIo } from '../../io/io.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource, sourceOf } from '../../pipeline/sources.ts';
import { archiveContents } from '../folders/entries.ts';
import type { Folder } from '../folders/listing.ts';
import { checkSplit } from '../folders/splits.ts';
import { detect } from './detect.ts';
import { openMembers } from './members.ts';
import { loadReader, READER_NAMES, type ReaderName } from './readers.ts';
import type { Recipe } from './recipe.ts';

/** What `openDataset` takes from its input. */
export interface OpenOptions {
  /** The split to read, such as `'train'` or `'val'`. Needed where the source holds several. */
  split?: string;
  /** The reader to use. Needed where the source can be read in two ways, or has no signature. */
  reader?: ReaderName;
  /** The reader's own options, such as `{ columns: ['a', 'b'] }`. */
  options?: Record<string, unknown>;
  /** Stops looking at the files. In a pipeline, closing the loader does that too. */
  signal?: AbortSignal;
}

/** How `openDataset` reads a source. */
export interface Detected {
  reader: ReaderName;
  /** The split that is read, by its name in the source. */
  split?: string;
  /** All that the source holds. */
  splits: string[];
  /** Whether the reader's own function reads the same when it is given the source, and `split` if there is one. */
  direct: boolean;
}

const TIMEOUT_MS = 60_000;

async function recipeOf(name: string, source: Folder, request: OpenOptions): Promise<Recipe> {
  // Read before the first await, while it is certain whose pipeline is being built.
  const settings = buildSettings();
  const base = settings?.base ?? globalThis.document?.baseURI ?? globalThis.location?.href ?? `${process.cwd()}/`;
  checkOptions(name, request, ['split', 'reader', 'options', 'signal']);
  checkSplit(name, request.split);
  if (request.reader !== undefined) checkChoice(`${name}: reader`, request.reader, READER_NAMES);
  if (!isRecord(request.options ?? {})) throw optionError(`${name}: options`, "the reader's options", request.options);
  const done = new AbortController();
  const signal = AbortSignal.any([done.signal, request.signal, settings?.signal].filter((given) => !!given));
  const { cache = false, timeout = TIMEOUT_MS } = settings ?? {};
  // The reader meets the same files again, and then warns where the user sees it.
  const warn = () => {};
  const io = createIo({ base, cache, timeout, signal, count() {}, warn });
  try {
    return await detect({ open: (file) => io.open(file), warn, signal }, source, request);
  } finally {
    await io.close();
    done.abort();
  }
}

/** Tells how `openDataset` would read `source`, without loading the reader, or rejects as it would. */
export async function detectDataset(source: Folder, options: OpenOptions = {}): Promise<Detected> {
  const { reader, split, splits, direct } = await recipeOf('detectDataset', source, options);
  return { reader, split, splits, direct };
}

/** The dataset, with the call that made it. */
export async function openDetected(source: Folder, request: OpenOptions): Promise<[Dataset<Sample>, Recipe]> {
  const recipe = await recipeOf('openDataset', source, request);
  const { members, warnings } = recipe;
  const dataset = (await loadReader(recipe.reader))(recipe.source, recipe.options);
  if (!members && warnings.length === 0) return [dataset, recipe];
  const format = sourceOf(dataset);
  const open = async (ctx: SourceContext) => {
    for (const warning of warnings) ctx.warn(warning);
    if (!members) return format.open(ctx);
    const { entries } = await archiveContents(members.archives.map((archive) => ({ file: ctx.open(archive) })));
    return format.open(openMembers(ctx, members, entries));
  };
  return [fromSource({ ...format, open }), recipe];
}

/**
 * Opens anything that shardfeed reads: a URL or pattern, files, a dropped folder, a directory handle, a zip or tar, or
 * under Node a path. Where it holds several splits or can be read in two ways, the promise rejects with a `ChoiceError`.
 */
export async function openDataset<T = Sample>(source: Folder, options: OpenOptions = {}): Promise<Dataset<T>> {
  return (await openDetected(source, options))[0] as Dataset<T>;
}
