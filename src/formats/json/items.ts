// Finds the items of a JSON array, or the members of an object, without parsing them.
import { type Span, skipSpace } from '../text/records.ts';

export const [QUOTE, COMMA, COLON, BACKSLASH] = [34, 44, 58, 92];
export const OPEN_ARRAY = 91;
export const CLOSE_ARRAY = 93;
export const OPEN_OBJECT = 123;

export const opens = (byte: number): boolean => byte === OPEN_ARRAY || byte === OPEN_OBJECT;
export const closes = (byte: number): boolean => byte === CLOSE_ARRAY || byte === 125;

/** The quote that closes the string which opens at `start`, or a place past the end. */
export function stringEnd(bytes: Uint8Array, start: number): number {
  let at = start + 1;
  for (; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
  return at;
}

/**
 * The whole items in `bytes`, which begin inside an array or object, and where that closes; -1 if it does not.
 * `tangled` is the first item that may be several, or part of one: it has a quote or a bracket out of place.
 */
export function splitItems(bytes: Uint8Array): { spans: Span[]; close: number; tangled?: number } {
  const spans: Span[] = [];
  let tangled: number | undefined;
  let values = 0;
  let isMisquoted = false;
  for (let at = 0, start = 0, depth = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      at = stringEnd(bytes, at);
      const next = bytes[at + 1];
      isMisquoted ||= next > 32 && next !== COMMA && next !== COLON && !closes(next);
      if (depth === 0) values++;
    } else if (opens(byte)) {
      if (depth++ === 0) values++;
    } else if (depth > 0) depth -= Number(closes(byte));
    else if (byte === COMMA || closes(byte)) {
      const first = skipSpace(bytes, start, at);
      if (first < at || byte === COMMA) spans.push([first, at]);
      if (values > 1 || (isMisquoted && hasBoundary(bytes.subarray(first, at)))) tangled ??= first;
      if (byte !== COMMA) return { spans, close: at, tangled };
      start = at + 1;
      values = 0;
      isMisquoted = false;
    }
  }
  return { spans, close: -1, tangled };
}

function hasBoundary(item: Uint8Array): boolean {
  return /\}\s*,\s*\{|\]\s*,\s*\[/.test(new TextDecoder().decode(item));
}
