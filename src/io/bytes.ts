// What every kind of file shares: the check of a range, and a stream made of reads.
import { formatError } from '../base/errors.ts';

export const PIECE_BYTES = 256 * 1024;

/** Offsets come from headers and indexes, so a senseless one means a damaged file. */
export function checkRange(file: string, start: number, end: number): void {
  if (Number.isSafeInteger(start) && start >= 0 && end >= start && end === Math.floor(end)) return;
  throw formatError(file, `bytes ${start} to ${end} are not a range. The file's header or index is damaged.`);
}

export async function* streamByReads(
  read: (start: number, end: number) => Promise<Uint8Array>,
  start: number,
): AsyncGenerator<Uint8Array> {
  for (let at = start; ; at += PIECE_BYTES) {
    const piece = await read(at, at + PIECE_BYTES);
    if (piece.length > 0) yield piece;
    if (piece.length < PIECE_BYTES) return;
  }
}
