// Master label files and state lists, into the segments of each utterance.
import { show } from '../../base/check.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import type { TextFileOptions } from '../text/file.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { type BadEntry, entryOrBad, isBad, type Listed } from './listed.ts';
import { keyOf, readListing } from './listing.ts';

const MAGIC = '#!MLF!#';
/** In units of 100 ns. */
const FRAME = 100_000;
/** Over eleven hours. */
const MOST_FRAMES = 2 ** 22;

export interface Alignment {
  key: string;
  /** For each segment in turn: the frame after its last, and its class. */
  segments: Int32Array;
}

/** The class of each name. */
export async function readStates(
  ctx: SourceContext,
  file: FileRef,
  options: TextFileOptions,
): Promise<Map<string, number>> {
  const states = new Map<string, number>();
  await readListing(ctx, file, { encoding: options.encoding }, (name, place) => {
    if (states.has(name)) throw lineError(place, `the state ${show(name)} is listed twice. Remove one.`);
    states.set(name, states.size);
  });
  return states;
}

function segmentOf(line: string, place: Place, dim: number, states?: Map<string, number>): [number, number, number] {
  const columns = line.split(/[ \t]+/);
  const [start, end] = columns.map((text) => (/^\d+(\.\d*)?$/.test(text) ? Number(text) : Number.NaN));
  if (columns.length < 3 || !(start <= end)) {
    throw lineError(
      place,
      `${show(line)} is not "start end state" with start at most end. Correct it, or close the utterance above with ".".`,
    );
  }
  const id = states
    ? states.get(columns[2])
    : columns.length === 4 && /^\d+$/.test(columns[3])
      ? Number(columns[3])
      : undefined;
  if (id === undefined) {
    const problem = states
      ? `the state ${show(columns[2])} is not in the state list. Add it there.`
      : `${show(line)} does not have a class number as its fourth and last column. Pass the state list as \`states\`.`;
    throw lineError(place, problem);
  }
  if (id >= dim) throw lineError(place, `class ${id} is not under \`dim\`, which is ${dim}. Raise it.`);
  // Numbers that are less than a frame apart are frames already.
  const unit = end - start < FRAME - 1 ? 1 : FRAME;
  return [Math.floor(start / unit + 0.5), Math.floor(end / unit + 0.5), id];
}

export async function readMlf(
  ctx: SourceContext,
  ref: FileRef,
  options: TextFileOptions,
  dim: number,
  states?: Map<string, number>,
): Promise<Listed<Alignment>> {
  const entries: Listed<Alignment>['entries'] = [];
  const skipped: string[] = [];
  let began = false;
  let open: { key: string; place: Place; segments: number[]; flaw?: string; bad?: BadEntry } | undefined;
  const visit = (line: string, place: Place) => {
    if (!began && line !== MAGIC)
      throw lineError(place, `the file does not begin with ${MAGIC}. If it has "|" fields, use ctf().`);
    began = true;
    if (!open) {
      if (line === MAGIC) return;
      const name = /^"(?:\*\/)?(.*)"$/.exec(line)?.[1];
      open = {
        key: keyOf(name ?? line),
        place,
        segments: [],
        flaw: name === undefined ? 'has no quotes around its name' : undefined,
      };
    } else if (line === '.') {
      const { key, segments, flaw = segments.at(-2) ? undefined : 'has no frames' } = open;
      if (open.bad) entries.push(open.bad);
      else if (flaw) skipped.push(`${show(key)} in line ${open.place.line} ${flaw}`);
      else entries.push({ key, segments: Int32Array.from(segments) });
      open = undefined;
    } else {
      // The name of another utterance means that this one is not closed, and that two would be lost.
      const segment =
        line[0] === '"'
          ? segmentOf(line, place, dim, states)
          : entryOrBad(open.key, () => segmentOf(line, place, dim, states));
      if (isBad(segment)) {
        open.bad ??= segment;
        return;
      }
      const [start, end, id] = segment;
      if (start !== (open.segments.at(-2) ?? 0)) open.flaw ??= `has a gap or an overlap in line ${place.line}`;
      else if (end > MOST_FRAMES)
        throw lineError(place, `frame ${end} is over the limit of ${MOST_FRAMES}. Split the utterance.`);
      open.segments.push(end, id);
    }
  };
  const file = await readListing(ctx, ref, options, visit, 'decompressed');
  if (open)
    throw lineError(
      open.place,
      `the utterance ${show(open.key)} is not closed by a line with ".". The file is cut off.`,
    );
  if (skipped.length > 0)
    ctx.warn(`${file}: ${skipped.length} utterances are left out. ${skipped.slice(0, 3).join('; ')}.`);
  return { file, entries };
}
