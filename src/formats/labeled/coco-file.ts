// Streams the lists of a COCO annotation file. JSON.parse of the whole would hold every polygon, and fails at 512 MiB.
import { join } from '../../base/bytes.ts';
import { formatError, messageOf } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Sample } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { textOf } from '../common/small-text.ts';
import { type Entry, openEntry } from '../folders/entries.ts';
import { parseJson } from '../json/value.ts';
import { openText } from '../text/file.ts';

const [QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [34, 44, 92, 91, 93, 123, 125];
const BATCH_BYTES = 256 * 1024;
const KEY_BYTES = 64;

/** The items of the top-level lists named in `keys`, some at a time. Each list gives at least one batch. */
export async function* topLevelLists(
  ctx: SourceContext,
  entry: Entry,
  keys: readonly string[],
): AsyncGenerator<[key: string, items: Sample[]]> {
  const opened = await openEntry(entry);
  const { bytes, name } = await openText({ ...ctx, open: () => opened }, new Blob(), {});
  let [depth, offset, inString, escaped, key, isWanted] = [0, 0, false, false, '', false];
  /** The start of a batch, from earlier pieces. */
  let held: Uint8Array[] = [];
  let heldBytes = 0;
  const parse = (last: Uint8Array, end: number): Sample[] => {
    const text = textOf(join([...held, last]));
    const start = end - heldBytes - last.length;
    [held, heldBytes] = [[], 0];
    try {
      return parseJson(`[${text}]`) as Sample[];
    } catch (cause) {
      throw formatError(name, `"${key}" is not JSON from here on (${messageOf(cause)}). Correct it.`, start, cause);
    }
  };
  let isClosed = false;
  for await (const piece of bytes.stream()) {
    let from = 0;
    for (let at = 0; at < piece.length; at++) {
      const byte = piece[at];
      if (inString) {
        inString = escaped || byte !== QUOTE;
        escaped = !escaped && byte === BACKSLASH;
        if (depth === 1 && inString && key.length < KEY_BYTES) key += String.fromCharCode(byte);
      } else if (byte === QUOTE) {
        inString = true;
        if (depth === 1) key = '';
      } else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
        if (depth === 0 && byte === OPEN_LIST) return;
        if (isClosed)
          throw formatError(name, 'more follows the end of the annotations. Keep one object in it.', offset + at);
        if (++depth === 2 && byte === OPEN_LIST && keys.includes(key)) [isWanted, from] = [true, at + 1];
      } else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) {
        isClosed = --depth === 0;
        if (depth !== 1 || !isWanted) continue;
        isWanted = false;
        yield [key, parse(piece.subarray(from, at), offset + at)];
      } else if (byte === COMMA && depth === 2 && isWanted && heldBytes + at - from >= BATCH_BYTES) {
        yield [key, parse(piece.subarray(from, at), offset + at)];
        from = at + 1;
      }
    }
    if (isWanted) {
      held.push(piece.subarray(from));
      heldBytes += piece.length - from;
      checkLimit('record', heldBytes, name, offset);
    }
    offset += piece.length;
  }
  if (depth !== 0)
    throw formatError(name, 'the file is cut off, or has an unclosed quote or bracket. Copy it again.', offset);
}
