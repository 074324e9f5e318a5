// The pixel loops that everything fast is made of. They exist twice, with equal results: `assembly/` and `scalar.ts`.

/**
 * Positions are byte offsets into one memory, and a step is the distance between two rows. The SIMD versions of
 * `blend`, `transpose` and `fill` round their sizes up to 16, so they need that much room.
 */
export interface Kernels {
  /**
   * Makes each of `rows` rows a weighted sum of rows of `from`. `taps` holds a record of `size` bytes for each: the
   * first row (int32), how many rows (int32), and their weights (int16, 14 fractional bits, then a zero).
   */
  blend(
    from: number,
    fromStep: number,
    to: number,
    toStep: number,
    bytes: number,
    rows: number,
    taps: number,
    size: number,
  ): void;
  /** Turns `rows` rows of `bytes` bytes into columns. */
  transpose(from: number, fromStep: number, to: number, toStep: number, bytes: number, rows: number): void;
  /** Copies a rectangle of pixels that lie `pixelStep` apart. Negative and swapped steps flip and turn it. */
  place(
    from: number,
    fromStep: number,
    pixelStep: number,
    to: number,
    toStep: number,
    width: number,
    rows: number,
    channels: number,
  ): void;
  /** Replaces `count` bytes of interleaved channels by floats from `table`, which has 256 for each channel. */
  lookUp(from: number, to: number, count: number, table: number, channels: number): void;
  fill(to: number, count: number, value: number): void;
}
