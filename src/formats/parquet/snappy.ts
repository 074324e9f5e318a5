// Snappy blocks. hyparquet's decoder copies literals byte by byte, which is most of the time on columns of floats.
import { copyLiterals, copyMatch } from '../../base/compression/lz4.ts';

/** Decodes a block into `output`, and gives the end. */
export function snappy(input: Uint8Array, output: Uint8Array): number {
  // The block begins with its length, which the page header has too.
  let from = input.findIndex((byte) => byte < 128) + 1;
  const take = (bytes: number) => {
    let value = 0;
    for (let shift = 0; shift < 8 * bytes; shift += 8) value |= input[from++] << shift;
    return value >>> 0;
  };
  let at = 0;
  while (from < input.length) {
    const kind = input[from] & 3;
    const rest = input[from++] >> 2;
    if (kind === 0) {
      const length = 1 + (rest < 60 ? rest : take(rest - 59));
      at = copyLiterals(output, at, input, from, length);
      from += length;
    } else if (kind === 1) at = copyMatch(output, at, ((rest >> 3) << 8) + input[from++], 4 + (rest & 7));
    else at = copyMatch(output, at, take(kind === 2 ? 2 : 4), 1 + rest);
  }
  return at;
}
