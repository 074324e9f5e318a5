// The text of a piece, reached by byte positions. A stray byte in UTF-8 spoils only the record that holds it.
import type { ShardfeedError } from '../../base/errors.ts';
import { asUtf8, asWestern, strayByte } from './encoding.ts';
import { countLines, lineError, type Place, type TextPiece } from './pieces.ts';

const lenient = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

export class PieceText {
  readonly piece: TextPiece;
  /** Undefined where there are stray bytes. */
  readonly whole: string | undefined;
  /** The last byte that was asked for, and its position in `whole`. */
  #byte = 0;
  #character = 0;
  /** The last byte whose place was asked for, and its line. */
  #placed = 0;
  #line: number;

  /** Throws if the piece is in an encoding that must be declared. */
  constructor(piece: TextPiece) {
    this.piece = piece;
    this.#line = piece.line;
    const text = asUtf8(piece.bytes) ?? asWestern(piece.bytes, piece.guess);
    if (typeof text === 'object') throw lineError(this.place(text.at), text.problem);
    this.whole = text;
  }

  /** Quick while the positions of successive calls lie close together. */
  slice(start: number, end: number): string {
    const { whole } = this;
    if (whole === undefined) return lenient.decode(this.piece.bytes.subarray(start, end));
    if (whole.length === this.piece.bytes.length) return whole.slice(start, end);
    return whole.slice(this.#characterAt(start), this.#characterAt(end));
  }

  #characterAt(target: number): number {
    const { bytes } = this.piece;
    let units = 0;
    for (let at = Math.min(target, this.#byte), end = Math.max(target, this.#byte); at < end; at++) {
      const byte = bytes[at];
      if (byte >> 6 !== 2) units += byte >= 0xf0 ? 2 : 1;
    }
    this.#character += target < this.#byte ? -units : units;
    this.#byte = target;
    return this.#character;
  }

  place(at: number): Place {
    const { bytes, file, offset } = this.piece;
    this.#line += countLines(bytes, this.#placed, at) - countLines(bytes, at, this.#placed);
    this.#placed = at;
    return { file, offset: offset + at, line: this.#line };
  }

  /** The error of a record in `[start, end)`, if it holds a stray byte. */
  errorIn(start: number, end: number): ShardfeedError | undefined {
    const stray = this.whole === undefined ? strayByte(this.piece.bytes.subarray(start, end)) : undefined;
    return stray && lineError(this.place(start + stray.at), stray.problem);
  }
}
