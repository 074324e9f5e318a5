// Bare deflate streams, as in zip members, and zlib streams. Callers check the content: neither checks a checksum.
import { Inflate, Unzlib } from 'fflate';
import { type Codec, damaged, type Expand } from './codec.ts';
import type { Pieces } from './cursor.ts';

/** Deflate expands at most 1032 times, so this much input at a time bounds the output held at once. */
export const STEP_BYTES = 32_768;

export async function* steps(pieces: Pieces): AsyncGenerator<Uint8Array> {
  for await (const piece of pieces) {
    for (let start = 0; start < piece.length; start += STEP_BYTES) yield piece.subarray(start, start + STEP_BYTES);
  }
}

async function* run(
  Inflater: typeof Inflate | typeof Unzlib,
  pieces: Pieces,
  file: string,
): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  const inflater = new Inflater((data: Uint8Array) => {
    if (data.length > 0) output.push(data);
  });
  let fed = 0;
  const push = (step: Uint8Array, final: boolean) => {
    try {
      inflater.push(step, final);
    } catch (cause) {
      throw damaged(file, 'deflate', fed, cause);
    }
    fed += step.length;
    return output.splice(0);
  };
  for await (const step of steps(pieces)) yield* push(step, false);
  yield* push(new Uint8Array(0), true);
}

export const inflate: Expand = (pieces, file) => run(Inflate, pieces, file);

/** Two bytes are a weak sign: ask only after the file has failed to look like its own format. */
export const zlib: Codec = {
  matches: ([method, flags]) => (method & 0x8f) === 8 && (method * 256 + flags) % 31 === 0,
  expand: (pieces, file) => run(Unzlib, pieces, file),
};
