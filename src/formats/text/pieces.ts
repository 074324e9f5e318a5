// Cuts a text file into pieces of whole records, at places that depend on its content only.

import { Cursor, join, viewOf } from '../../base/compression/cursor.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { Json } from '../../base/values.ts';
import { CHUNK_BYTES, type Piece } from '../../engine/plan/source.ts';
import { asUtf8, asWestern } from './encoding.ts';
import type { TextFile } from './file.ts';

export const LF = 10;
export const CR = 13;

/** A file's tail of up to this length stays with the piece before it, so that the last piece sees how the file ends. */
const TAIL_BYTES = 4096;

/** A place in a text file. Lines count from 1. Offsets count unpacked UTF-8 where the file is something else. */
export interface Place {
  file: string;
  offset: number;
  line: number;
  record?: number;
}

export interface TextPiece extends Place {
  bytes: Uint8Array;
  guess: boolean;
  /** The number of line ends in it. */
  lines: number;
  last: boolean;
}

/** A byte offset and its line. */
export type Mark = [offset: number, line: number];

/** The end of the last whole record in `bytes`, which begin with a record and may stop anywhere; 0 if there is none. */
export type Cutter = (bytes: Uint8Array) => number;

/** A CR at the very end is passed over: its LF may follow. */
export const afterLastLine: Cutter = (bytes) => {
  let at = bytes.length - (bytes.at(-1) === CR ? 2 : 1);
  while (at >= 0 && bytes[at] !== LF && bytes[at] !== CR) at--;
  return at + 1;
};

/** The number of line ends that finish in `[start, end)`. */
export function countLines(bytes: Uint8Array, start = 0, end = bytes.length): number {
  const words = end - start > 256 ? viewOf(bytes) : undefined;
  let lines = 0;
  for (let at = start; at < end; at++) {
    // The reader counts the lines of every piece, so it passes over four bytes at once where none is a control character.
    for (; words && at + 4 < end; at += 4) {
      const word = words.getInt32(at, true);
      if (((word - 0x0e0e0e0e) & ~word & 0x80808080) !== 0) break;
    }
    const byte = bytes[at];
    if (byte <= CR && (byte === LF || (byte === CR && bytes[at + 1] !== LF))) lines++;
  }
  return lines;
}

export async function* cutPieces(
  text: TextFile,
  from: Json | undefined,
  cut: Cutter = afterLastLine,
): AsyncGenerator<Piece<TextPiece>> {
  let [offset, line] = (from as Mark | undefined) ?? [text.start, 1];
  const cursor = new Cursor(text.bytes.stream(offset));
  let held: Uint8Array = new Uint8Array(0);
  let warned = !text.guess;
  try {
    for (let size = CHUNK_BYTES; ; ) {
      const wanted = size + TAIL_BYTES;
      const parts = [held];
      for await (const part of cursor.stream(wanted - held.length)) parts.push(part);
      held = join(parts);
      if (held.length === 0) return;
      const last = held.length < wanted;
      const end = last ? held.length : cut(held.subarray(0, size));
      if (end === 0) {
        checkLimit('record', size + 1, text.name, offset);
        size *= 2;
        continue;
      }
      const bytes = held.subarray(0, end);
      const data = { file: text.name, offset, line, lines: countLines(bytes), bytes, guess: text.guess, last };
      // Only the first piece is examined here. The pool decodes the others.
      if (!warned && asUtf8(data.bytes) === undefined && typeof asWestern(data.bytes, true) === 'string') {
        text.warn('the text is not UTF-8, and is read as Windows-1252. If letters come out wrong, set `encoding`.');
      }
      warned = true;
      offset += end;
      line += data.lines;
      held = held.subarray(end);
      size = CHUNK_BYTES;
      yield { data, next: [offset, line] };
    }
  } finally {
    await cursor.close();
  }
}

/** The first pieces of a file, from which a reader learns its layout. */
export async function firstPieces(pieces: AsyncIterable<Piece<TextPiece>>, count: number): Promise<TextPiece[]> {
  const first: TextPiece[] = [];
  for await (const { data } of pieces) if (first.push(data) === count) break;
  return first;
}

export function lineError({ file, line, offset, record }: Place, problem: string, field?: string): ShardfeedError {
  return new ShardfeedError('format', `${file}, line ${line}: ${problem}`, { file, offset, record, field });
}

/** The place of byte `at` of a piece. */
export function placeIn(piece: TextPiece, at: number): Place {
  return { file: piece.file, offset: piece.offset + at, line: piece.line + countLines(piece.bytes, 0, at) };
}

/** Calls `visit` for each line, without its line end. */
export function eachLine(bytes: Uint8Array, visit: (start: number, end: number) => void): void {
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    while (end < bytes.length && bytes[end] !== LF && bytes[end] !== CR) end++;
    visit(start, end);
    end += bytes[end] === CR && bytes[end + 1] === LF ? 2 : 1;
  }
}

export function splitLines(text: string): string[] {
  const lines = text.split(text.includes('\r') ? /\r\n?|\n/ : '\n');
  if (lines.at(-1) === '') lines.pop();
  return lines;
}
