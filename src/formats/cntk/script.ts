// Script files: one utterance a line, as `logical=physical[start,end]`.
import { show } from '../../base/check.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { entryOrBad, type Listed } from './listed.ts';
import { keyOf, type ListingOptions, listedFile, readListing } from './listing.ts';

export interface Utterance {
  key: string;
  archive: FileRef;
  /** Frames `[first, end)` of the archive, and the line that asks for them. Without it, all. */
  range?: { first: number; end: number; place: Place };
}

export async function readScript(
  ctx: SourceContext,
  script: FileRef,
  options: ListingOptions,
): Promise<Listed<Utterance>> {
  const all: Listed<Utterance>['entries'] = [];
  // One reference for each archive, so that equal paths compare equal.
  const archives = new Map<string, FileRef>();
  const parse = (line: string, place: Place): Utterance => {
    const [, logical, path, first, last] = /^(?:([^=?]+)=)?([^[\]]+)(?:\[ *(\d+) *, *(\d+) *\])?$/.exec(line) ?? [];
    if (!path?.trim() || Number(first) > Number(last)) {
      throw lineError(place, `${show(line)} is not logical=physical[start,end] with start at most end. Correct it.`);
    }
    const archive = archives.get(path) ?? listedFile(script, path.trim(), options);
    archives.set(path, archive);
    const range = first === undefined ? undefined : { first: Number(first), end: Number(last) + 1, place };
    return { key: keyOf((logical ?? path).trim()), archive, range };
  };
  const file = await readListing(ctx, script, options, (line, place) => {
    all.push(entryOrBad(`line ${place.line}`, () => parse(line, place)));
  });
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const { key } of all) (seen.has(key) ? repeated : seen).add(key);
  const entries = all.filter(({ key }) => !repeated.has(key));
  if (repeated.size > 0)
    ctx.warn(
      `${file}: every line with a repeated key is left out, ${all.length - entries.length} in all: ${show([...repeated])}.`,
    );
  return { file, entries };
}
