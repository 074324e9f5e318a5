// Text records that travel as bytes, each with its place, and are parsed one by one. A bad one fails alone.

import { viewOf } from '../../base/compression/cursor.ts';
import type { Block, RecordBlock } from '../../engine/plan/block.ts';
import type { Origin } from '../../engine/plan/source.ts';
import { asUtf8, fromWestern } from './encoding.ts';
import { type BlankRowOptions, Omissions } from './omissions.ts';
import { PieceText } from './piece-text.ts';
import { countLines, eachLine, type Place, type TextPiece } from './pieces.ts';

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

/** The span of each line, or undefined for one of nothing but white space. */
export function lineSpans(bytes: Uint8Array): (Span | undefined)[] {
  const spans: (Span | undefined)[] = [];
  eachLine(bytes, (start, end) => spans.push(skipSpace(bytes, start, end) < end ? [start, end] : undefined));
  return spans;
}

export function filledLines(bytes: Uint8Array): Span[] {
  return lineSpans(bytes).filter((span) => span !== undefined);
}

interface Packing extends BlankRowOptions {
  meta?: unknown;
  /** For a record that is to be left out, the warning that counts it. */
  dropped?(span: Span): string | undefined;
}

/** The records at `spans`, in which undefined stands for a blank line. */
export function packRecords(piece: TextPiece, spans: readonly (Span | undefined)[], packing: Packing = {}): Block {
  // The whole piece is judged, as one record says too little about its encoding.
  const text = new PieceText(piece);
  const omissions = new Omissions(piece);
  const kept: Span[] = [];
  for (const span of spans) {
    const error = span && text.errorIn(...span);
    const warning = span && packing.dropped?.(span);
    if (!span) omissions.blank();
    else if (error) omissions.reject(error);
    else if (warning) omissions.drop(warning);
    else omissions.count = kept.push(span);
  }
  return omissions.finish({ ...withPlaces(piece, kept), meta: packing.meta }, packing.blankRows);
}

function withPlaces(piece: TextPiece, spans: readonly Span[]): RecordBlock {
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
  return { kind: 'records', bytes, offsets };
}

export function unpackRecord(packed: Uint8Array, { file, record }: Origin): { text: string; place: Place } {
  const view = viewOf(packed);
  const bytes = packed.subarray(PLACE_BYTES);
  const text = asUtf8(bytes) ?? fromWestern(bytes);
  return { text, place: { file, record, offset: view.getFloat64(0), line: view.getFloat64(8) } };
}
