// Text records that travel as bytes, each with its place, and are parsed one by one. A bad one fails alone.

import { viewOf } from '../../base/compression/cursor.ts';
import type { RecordBlock } from '../../engine/plan/block.ts';
import type { Origin } from '../../engine/plan/source.ts';
import { asUtf8, fromWestern } from './encoding.ts';
import { countLines, eachLine, type Place, type TextPiece, textOf } from './pieces.ts';

/** In front of each record: its offset and its line, as two float64. */
const PLACE_BYTES = 16;

/** Bytes `[start, end)` of a piece. */
export type Span = [start: number, end: number];

export function isSpace(byte: number): boolean {
  return byte === 32 || (byte >= 9 && byte <= 13);
}

/** The first offset from `at` on that is not white space, or `end`. */
export function skipSpace(bytes: Uint8Array, at: number, end = bytes.length): number {
  while (at < end && isSpace(bytes[at])) at++;
  return at;
}

/** The lines that hold more than white space. */
export function filledLines(bytes: Uint8Array): Span[] {
  const spans: Span[] = [];
  eachLine(bytes, (start, end) => {
    if (skipSpace(bytes, start, end) < end) spans.push([start, end]);
  });
  return spans;
}

export function packRecords(piece: TextPiece, spans: readonly Span[], meta?: unknown): RecordBlock {
  // The whole piece is judged, as one record says too little about its encoding.
  textOf(piece);
  const offsets = new Uint32Array(spans.length + 1);
  for (const [i, [start, end]] of spans.entries()) offsets[i + 1] = offsets[i] + PLACE_BYTES + end - start;
  const bytes = new Uint8Array(offsets[spans.length]);
  const view = viewOf(bytes);
  let [line, counted] = [piece.line, 0];
  for (const [i, [start, end]] of spans.entries()) {
    line += countLines(piece.bytes, counted, start);
    counted = start;
    view.setFloat64(offsets[i], piece.offset + start);
    view.setFloat64(offsets[i] + 8, line);
    bytes.set(piece.bytes.subarray(start, end), offsets[i] + PLACE_BYTES);
  }
  return { kind: 'records', bytes, offsets, meta };
}

export function unpackRecord(packed: Uint8Array, { file, record }: Origin): { text: string; place: Place } {
  const view = viewOf(packed);
  const bytes = packed.subarray(PLACE_BYTES);
  const text = asUtf8(bytes) ?? fromWestern(bytes);
  return { text, place: { file, record, offset: view.getFloat64(0), line: view.getFloat64(8) } };
}
