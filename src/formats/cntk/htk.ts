// HTK features as sources: whole files, or the utterances that script files name.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { type NDArray, sliceRows } from '../../base/ndarray.ts';
import type { IndexedReader, SourceContext } from '../../engine/plan/source.ts';
import { expandFiles } from '../../io/files.ts';
import type { ByteFile, FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, textIdentity } from '../text/file.ts';
import { lineError } from '../text/pieces.ts';
import { type Context, checkContext, withContext } from './frames.ts';
import { type HtkHeader, readFrames, readHtkHeader } from './htk-file.ts';
import { goodEntries, goodSample, type Listed, listedReader } from './listed.ts';
import { checkField, checkRoot, keyOf, type ListingOptions } from './listing.ts';
import { readScript, type Utterance } from './script.ts';

/** The options of `htk`. */
export interface HtkOptions<Field extends string = string> {
  /** The name of the field. Default `'features'`. */
  field?: Field;
  /** Joins each frame with its neighbours: an odd number of frames in all, or `[left, right]`. */
  context?: number | Context;
  /** The width of a frame with its context. Without `context`, an odd multiple of the files' width implies one. */
  dim?: number;
}

/** The options of `htkScript`. */
export interface HtkScriptOptions<Field extends string = string> extends HtkOptions<Field>, ListingOptions {}

/** The features have the shape `[frames, dim]`. */
export type HtkSample<Field extends string> = { key: string } & Record<Field, NDArray<'float32'>>;

/** A guess at the frames of an utterance whose length is not listed. */
const USUAL_FRAMES = 1000;

/** Reads HTK feature files. Each file is a sample, and its name without folder and extension is the field `key`. */
export function htk<Field extends string = 'features'>(
  files: Files,
  options: HtkOptions<Field> = {},
): Dataset<HtkSample<Field>> {
  checkOptions('htk', options, ['field', 'context', 'dim']);
  return featureSource('htk', files, options, (ctx, archive) => {
    const file = ctx.open(archive).name;
    return { file, entries: [{ key: keyOf(file.replace(/.*[/\\]/, '')), archive }] };
  });
}

/** Reads the utterances of script files by range. Each is a sample, and its logical name gives the field `key`. */
export function htkScript<Field extends string = 'features'>(
  files: Files,
  options: HtkScriptOptions<Field> = {},
): Dataset<HtkSample<Field>> {
  checkTextOptions('htkScript', options, ['field', 'context', 'dim', 'root']);
  checkRoot('htkScript', options);
  return featureSource('htkScript', files, options, (ctx, script) => readScript(ctx, script, options));
}

function featureSource<T>(
  name: string,
  files: Files,
  options: HtkScriptOptions,
  list: (ctx: SourceContext, file: FileRef) => Listed<Utterance> | Promise<Listed<Utterance>>,
): Dataset<T> {
  const field = checkField(name, options.field ?? 'features');
  const given = options.context === undefined ? undefined : checkContext(`${name}: context`, options.context);
  const { dim } = options;
  if (dim !== undefined) checkInteger(`${name}: dim`, dim, 1);
  const contextFor = (stored: number): Context => {
    const times = dim === undefined ? 1 : dim / stored;
    if (given ? dim === undefined || times === given[0] + 1 + given[1] : times % 2 === 1) {
      return given ?? checkContext(`${name}: dim / ${stored}`, times);
    }
    throw optionError(
      `${name}: dim`,
      `the files' ${stored} times ${given ? 'the frames of `context`' : 'an odd number'}`,
      dim,
    );
  };
  const refs = expandFiles(files);
  return fromSource({
    name,
    identity: textIdentity(refs, { ...options, root: undefined }),
    open: async (ctx) => openFeatures(ctx, await mapLimited(refs, async (ref) => list(ctx, ref)), contextFor),
    // The context is added late, so that the shuffle window holds each frame once.
    decode(sample: { key: string; frames: NDArray<'float32'> }, { file }) {
      const { key, frames } = goodSample(sample);
      const context = contextFor(frames.shape[1]);
      checkLimit('record', frames.data.byteLength * (context[0] + 1 + context[1]), file, 0);
      return { key, [field]: withContext(frames, context) };
    },
  });
}

async function openFeatures(
  ctx: SourceContext,
  listings: Listed<Utterance>[],
  check: (dim: number) => unknown,
): Promise<IndexedReader> {
  const [start] = listings.flatMap((listing) => goodEntries(listing).slice(0, 1));
  if (!start)
    throw formatError(listings[0].file, 'every key is repeated, so no utterance is left. Make them unique.', 0);
  const model = await readHtkHeader(ctx.open(start.archive));
  check(model.dim);
  const describe = ({ kind, dim, period }: HtkHeader) => `${kind} with ${dim} values every ${period / 1e4} ms`;
  const headers = new Map([[start.archive, model]]);
  const headerOf = async (archive: FileRef, file: ByteFile) => {
    const header = headers.get(archive) ?? (await readHtkHeader(file));
    if (describe(header) !== describe(model)) {
      throw formatError(
        file.name,
        `it is ${describe(header)}, but the first file is ${describe(model)}. Read them apart.`,
        4,
      );
    }
    headers.set(archive, header);
    return header;
  };
  const reader = listedReader(listings, {
    bytes: ({ range }) => (range ? range.end - range.first : USUAL_FRAMES) * model.dim * 4,
    joins: (a, b) => a.archive === b.archive && a.range !== undefined && a.range.end === b.range?.first,
    async read(entries) {
      const file = ctx.open(entries[0].archive);
      const header = await headerOf(entries[0].archive, file);
      const ranges = entries.map(({ range }) => {
        if (!range || range.end <= header.frames) return range ?? { first: 0, end: header.frames };
        const problem = `frame ${range.end - 1} is past the end of ${file.name}, which has ${header.frames} frames.`;
        throw lineError(range.place, `${problem} Both ends count from 0 and are included.`);
      });
      const base = ranges[0].first;
      const all = await readFrames(file, header, base, ranges[ranges.length - 1].end);
      return ranges.map(({ first, end }, i) => ({
        key: entries[i].key,
        frames: sliceRows(all, first - base, end - base),
      }));
    },
  });
  return { ...reader, metadata: { kind: model.kind, dim: model.dim, frameSeconds: model.period / 1e7 } };
}
