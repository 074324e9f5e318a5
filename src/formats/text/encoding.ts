// Which encoding a text is in. What a file marks is obeyed, Windows-1252 is recognised, and the rest must be declared.
import { optionError } from '../../base/check.ts';
import type { Expand } from '../../base/compression/codec.ts';
import { startsWith } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';

const DECLARE = "Save the file as UTF-8, or name its encoding, as in { encoding: 'windows-1251' } or 'shift_jis'.";

const NOT_TEXT: [number[], string][] = [
  [[0x50, 0x4b, 3, 4], 'a zip archive or an Excel workbook. Unpack it, or export the sheet as CSV'],
  [[0xd0, 0xcf, 0x11, 0xe0], 'an Excel or Word file. Export it as CSV or as plain text'],
  [[0x50, 0x41, 0x52, 0x31, 0x15], 'a Parquet file. Read it with parquet()'],
  [[0xfd, 0x37, 0x7a, 0x58], 'compressed with xz. Use gzip, or unpack it in the `transform` option'],
  [[0xff, 0xfe, 0, 0], 'UTF-32, which browsers cannot decode. Save it as UTF-8'],
  [[0, 0, 0xfe, 0xff], 'UTF-32, which browsers cannot decode. Save it as UTF-8'],
];

/** The standard name of an encoding. */
export function checkEncoding(name: string, label: unknown): string {
  try {
    return new TextDecoder(label as string).encoding;
  } catch {
    throw optionError(name, "the name of an encoding, such as 'utf-8' or 'windows-1252'", label);
  }
}

/** The encoding that the first bytes show. As in browsers, a byte-order mark outranks what was declared. */
export function sniffEncoding(head: Uint8Array, file: string, declared?: string): string | undefined {
  const other = NOT_TEXT.find(([magic]) => startsWith(head, magic));
  if (other) throw formatError(file, `this is not plain text, but ${other[1]}.`, 0);
  if (startsWith(head, [0xef, 0xbb, 0xbf])) return 'utf-8';
  if (startsWith(head, [0xff, 0xfe])) return 'utf-16le';
  if (startsWith(head, [0xfe, 0xff])) return 'utf-16be';
  if (declared) return declared;
  const zeros = [0, 0];
  for (let i = 0; i < head.length; i++) if (head[i] === 0) zeros[i & 1]++;
  if (zeros[1] > head.length / 4 && zeros[0] < zeros[1] / 8) return 'utf-16le';
  if (zeros[0] > head.length / 4 && zeros[1] < zeros[0] / 8) return 'utf-16be';
  return undefined;
}

/** Turns a stream in `encoding` into UTF-8, so that one set of rules can cut every file. */
export function transcode(encoding: string): Expand {
  return async function* (pieces, file) {
    const decoder = new TextDecoder(encoding, { fatal: true });
    const encoder = new TextEncoder();
    let offset = 0;
    const convert = (piece?: Uint8Array) => {
      try {
        return encoder.encode(decoder.decode(piece, { stream: piece !== undefined }));
      } catch (cause) {
        throw formatError(file, `the text from here on is cut off, or is not ${encoding}. ${DECLARE}`, offset, cause);
      }
    };
    for await (const piece of pieces) {
      yield convert(piece);
      offset += piece.length;
    }
    yield convert();
  };
}

const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** The text, or undefined if the bytes are not UTF-8. */
export function asUtf8(bytes: Uint8Array): string | undefined {
  try {
    return utf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** The length of the well-formed UTF-8 character of several bytes at `at`, or 0. */
function characterAt(bytes: Uint8Array, at: number): number {
  const lead = bytes[at];
  const length = lead < 0xc2 || lead > 0xf4 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let i = 1; i < length; i++) if (bytes[at + i] >> 6 !== 2) return 0;
  const second = bytes[at + 1];
  const tooLow = (lead === 0xe0 && second < 0xa0) || (lead === 0xf0 && second < 0x90);
  const tooHigh = (lead === 0xed && second > 0x9f) || (lead === 0xf4 && second > 0x8f);
  return tooLow || tooHigh ? 0 : length;
}

/** Unassigned in Windows-1252, or signs that Western text hardly has and with which Japanese letters begin. */
const UNLIKELY = [0x81, 0x82, 0x83, 0x88, 0x8d, 0x8f, 0x90, 0x9d];

interface BadByte {
  at: number;
  problem: string;
}

/** The first byte that is no part of a UTF-8 character. */
export function strayByte(bytes: Uint8Array): BadByte | undefined {
  for (let at = 0, length = 0; at < bytes.length; at += length) {
    length = bytes[at] < 0x80 ? 1 : characterAt(bytes, at);
    if (length > 0) continue;
    const cure = 'Correct that character, or name the right `encoding`.';
    return { at, problem: `the byte 0x${bytes[at].toString(16)} is not UTF-8, as the rest is. ${cure}` };
  }
  return undefined;
}

/**
 * For bytes that are not UTF-8: their text if they look like Windows-1252, undefined if they are UTF-8 with stray
 * bytes, and otherwise what is wrong and where. Western text has its accents one or two at a time among ASCII letters;
 * other scripts come in runs.
 */
export function asWestern(bytes: Uint8Array, guess: boolean): string | BadByte | undefined {
  let [first, invalid, valid, high, odd, run] = [-1, 0, 0, 0, 0, 0];
  for (let at = 0, skip = 0; at < bytes.length; at++) {
    run = bytes[at] < 0x80 ? 0 : run + 1;
    if (run === 0) continue;
    high++;
    odd += run === 3 ? 3 : run > 3 || UNLIKELY.includes(bytes[at]) ? 1 : 0;
    if (at < skip) continue;
    skip = at + characterAt(bytes, at);
    if (skip > at) valid++;
    else if (invalid++ === 0) first = at;
  }
  if (!guess || valid >= invalid) return undefined;
  if (odd <= high / 4) return fromWestern(bytes);
  const problem = `the byte 0x${bytes[first].toString(16)} is in neither UTF-8 nor Windows-1252. ${DECLARE}`;
  return { at: first, problem };
}

export function fromWestern(bytes: Uint8Array): string {
  // Without `stream`, some releases of Node decode this as Latin-1 and lose the euro sign and curly quotes.
  return new TextDecoder('windows-1252').decode(bytes, { stream: true });
}
