// Cuts a JSON array into pieces of whole items, so that an array of any size streams.
import { show } from '../../base/check.ts';
import type { Json } from '../../base/values.ts';
import type { Piece } from '../../engine/plan/source.ts';
import { preview, type TextFile } from '../text/file.ts';
import { CR, type Cutter, cutPieces, lineError, type Mark, placeIn, type TextPiece } from '../text/pieces.ts';
import { isSpace, type Span, skipSpace } from '../text/records.ts';
import { BACKSLASH, CLOSE_ARRAY, COLON, closes, OPEN_ARRAY, opens, QUOTE, splitItems } from './items.ts';

/** Between any two characters, for a file that may be one long line. */
export const anywhere: Cutter = (bytes) => bytes.findLastIndex((byte) => byte < 0x80 && byte !== CR) + 1;

/** The items of a piece. Unless the array is `nested`, nothing may follow it. */
export function itemsOf(piece: TextPiece, nested: boolean): Span[] {
  const { bytes } = piece;
  const { spans, close, tangled } = splitItems(bytes);
  // To skip it would lose an unknown number of items, and with them the places of all that follow.
  if (tangled !== undefined || (close >= 0 && bytes[close] !== CLOSE_ARRAY)) {
    const problem =
      'a comma, quote or bracket is missing or out of place, so the items cannot be told apart. Correct it.';
    throw lineError(placeIn(piece, tangled ?? close), problem);
  }
  if (close < 0 && piece.last) {
    const place = placeIn(piece, skipSpace(bytes, (spans.at(-1)?.[1] ?? -1) + 1));
    throw lineError(
      place,
      'the array never closes. The file is cut off, or this item has an unclosed quote or bracket.',
    );
  }
  const rest = close < 0 || nested ? bytes.length : skipSpace(bytes, close + 1);
  if (rest === bytes.length) return spans;
  throw lineError(
    placeIn(piece, rest),
    'text follows the end of the array. Remove it, or use jsonl() for one value a line.',
  );
}

/** The pieces of the array whose first item is at or after `start`. */
export async function* arrayPieces(file: TextFile, start: Mark, from?: Json): AsyncGenerator<Piece<TextPiece>> {
  if (from === 'end') return;
  let closed = false;
  const cut = (bytes: Uint8Array) => {
    const { spans, close } = splitItems(bytes);
    closed = close >= 0;
    // One character after the array comes along, so that the pool can refuse it.
    return closed ? Math.min(bytes.length, skipSpace(bytes, close + 1) + 1) : (spans.at(-1)?.[1] ?? -1) + 1;
  };
  for await (const { data, next } of cutPieces(file, from ?? start, cut)) {
    yield { data, next: closed || data.last ? 'end' : next };
    if (closed || data.last) return;
  }
  const [offset, line] = start;
  throw lineError({ file: file.name, offset, line }, 'the array never closes. The file is cut off.');
}

/** Where the items begin of the array under the top-level key `key`. Without a key, says which there are. */
export async function findArray(file: TextFile, key: string | undefined): Promise<Mark> {
  const keys: string[] = [];
  let name: number[] = [];
  let [depth, previous, inString, escaped] = [0, 0, false, false];
  search: for await (const { data } of cutPieces(preview(file), undefined, anywhere)) {
    for (let at = 0; at < data.bytes.length; at++) {
      const byte = data.bytes[at];
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
        if (inString && depth === 1 && name.length < 4096) name.push(byte);
      } else if (byte === QUOTE) {
        inString = true;
        if (depth === 1) name = [];
      } else if (opens(byte)) {
        if (depth++ === 1 && byte === OPEN_ARRAY && previous === COLON) {
          const { offset, line } = placeIn(data, at + 1);
          if (keyOf(name) === key) return [offset, line];
          if (keys.length < 9) keys.push(keyOf(name));
        }
      } else if (closes(byte) && --depth <= 0) break search;
      if (!isSpace(byte)) previous = byte;
    }
  }
  const problem =
    key === undefined ? 'the file is not a JSON array' : `the file has no array under the key ${show(key)}`;
  const cure =
    keys.length > 0
      ? `Pass one of ${show(keys)} as \`field\`, or { orient: 'columns' } if each is a column. Use`
      : 'Use';
  throw lineError({ file: file.name, offset: 0, line: 1 }, `${problem}. ${cure} jsonl() if it has one value a line.`);
}

function keyOf(bytes: number[]): string {
  const text = new TextDecoder().decode(Uint8Array.from(bytes));
  try {
    return JSON.parse(`"${text}"`);
  } catch {
    return text;
  }
}
