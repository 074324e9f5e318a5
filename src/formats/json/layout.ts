// How the records of one JSON file lie: on lines, in an array, or in a table of pandas.
import { show } from '../../base/check.ts';
import { expanded } from '../../base/compression/codec.ts';
import { isRecord, type Json } from '../../base/values.ts';
import type { Piece } from '../../engine/plan/source.ts';
import { preview, type TextFile } from '../text/file.ts';
import { cutPieces, firstPieces, lineError, type Mark, placeIn, type TextPiece } from '../text/pieces.ts';
import { filledLines, skipSpace } from '../text/records.ts';
import { replayed } from '../text/replay.ts';
import { anywhere, arrayPieces, findArray } from './array.ts';
import { frameLines, type Orient, orientsOf } from './frames.ts';
import { OPEN_ARRAY, OPEN_OBJECT } from './items.ts';
import { parsedOrNothing } from './value.ts';

export interface JsonFile {
  file: TextFile;
  scan(file: TextFile, from: Json | undefined): AsyncIterable<Piece<TextPiece>>;
  /** Records are on `lines`, or items of an array that is the whole file or is `nested` in an object. */
  form: 'lines' | 'array' | 'nested';
}

/** Whether a file that begins with `[` has a list on each line, or is one array that was saved as `.jsonl`. */
function hasListLines({ bytes }: TextPiece): boolean {
  const lines = filledLines(bytes);
  const first = parsedOrNothing(new TextDecoder().decode(bytes.subarray(...lines[0])));
  return Array.isArray(first) && (lines.length > 1 || !first.some(isRecord));
}

const inArray = (file: TextFile, start: Mark, form: JsonFile['form']): JsonFile => ({
  file,
  scan: (own, from) => arrayPieces(own, start, from),
  form,
});

export async function examine(
  file: TextFile,
  reader: 'json' | 'jsonl',
  { field, orient }: { field?: string; orient?: Orient },
): Promise<JsonFile> {
  const [head] = await firstPieces(cutPieces(preview(file), undefined, anywhere), 1);
  const at = head ? skipSpace(head.bytes, 0) : 0;
  const place = head ? placeIn(head, at) : { file: file.name, offset: 0, line: 1 };
  const isArray = head?.bytes[at] === OPEN_ARRAY && field === undefined && orient === undefined;
  const isObject = head?.bytes[at] === OPEN_OBJECT;
  const orients = orient ? [orient] : isObject && field === undefined ? orientsOf(head.bytes.subarray(at)) : [];
  if (reader === 'jsonl' && !(isArray && !hasListLines(head))) {
    if (orients.length === 1)
      file.warn('the file is one record, but looks like a table from pandas. Read it with json().');
    return { file, scan: cutPieces, form: 'lines' };
  }
  if (isArray) return inArray(file, [place.offset + 1, place.line], 'array');
  if (!isObject) {
    const start = head ? `begins with ${show(new TextDecoder().decode(head.bytes.subarray(at, at + 20)))}` : 'is empty';
    const expected = field === undefined && orient === undefined ? '"["' : 'an object';
    throw lineError(place, `the file ${start}, where ${expected} must be. Correct it.`);
  }
  const [found, other] = orients;
  if (other) {
    const cure =
      "Pass { orient: 'columns' } if the outer keys name columns, as pandas has it by default, or 'index' if rows.";
    throw lineError(place, `the file is an object of objects, which can be a table in two ways. ${cure}`);
  }
  if (!found || found === 'table') return inArray(file, await findArray(file, found ? 'data' : field), 'nested');
  const bytes = replayed(expanded(file.bytes, frameLines(found, place.offset)));
  return { file: { ...file, bytes, guess: false, start: 0 }, scan: cutPieces, form: 'lines' };
}
