// gzip. fflate inflates, because DecompressionStream refuses concatenated members; the checksums are checked here.
import { Gunzip } from 'fflate';
import type { ByteFile } from '../bytes.ts';
import { type Codec, damaged, decompressed } from './codec.ts';
import { crc32 } from './crc.ts';
import { type Pieces, startsWith, viewOf } from './cursor.ts';
import { STEP_BYTES, steps } from './deflate.ts';
import { GZIP_MAGIC } from './native.ts';

/** Enough to reach from the end of a member's header, which may hold 64 KiB of extras, to the trailer before it. */
const RECENT_BYTES = 4 * STEP_BYTES;
const TRAILER_BYTES = 8;

const isZero = (byte: number) => byte === 0;

async function* gunzip(pieces: Pieces, file: string): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  const recent = new Uint8Array(2 * RECENT_BYTES);
  let held = 0;
  let fed = 0;
  let crc = 0;
  let size = 0;

  const trailerEndsAt = (end: number) =>
    end >= TRAILER_BYTES &&
    viewOf(recent).getUint32(end - 8, true) === crc &&
    viewOf(recent).getUint32(end - 4, true) === size % 2 ** 32;
  // Tools that write in blocks pad the last member with zeros.
  const isComplete = () => {
    let end = held;
    while (!trailerEndsAt(end) && recent[end - 1] === 0) end--;
    return trailerEndsAt(end);
  };

  const inflater = new Gunzip((data) => {
    crc = crc32(data, crc);
    size += data.length;
    if (data.length > 0) output.push(data);
  });
  inflater.onmember = (offset) => {
    if (!trailerEndsAt(held - (fed - offset))) throw new Error('wrong checksum');
    crc = size = 0;
  };

  let padding = false;
  for await (const step of steps(pieces)) {
    if (padding) {
      if (!step.every(isZero)) throw damaged(file, 'gzip', fed);
      continue;
    }
    if (held + step.length > recent.length) {
      recent.copyWithin(0, held - RECENT_BYTES, held);
      held = RECENT_BYTES;
    }
    recent.set(step, held);
    held += step.length;
    fed += step.length;
    try {
      inflater.push(step);
    } catch (cause) {
      padding = isComplete();
      if (!padding) throw damaged(file, 'gzip', fed - step.length, cause);
    }
    yield* output.splice(0);
  }
  if (!isComplete()) throw damaged(file, 'gzip', fed);
}

export const gzip: Codec = { matches: (head) => startsWith(head, GZIP_MAGIC), expand: gunzip };

/** The file inside a gzip file, or `file` itself when it is not one. */
export function unzipped(file: ByteFile): Promise<ByteFile> {
  return decompressed(file, [gzip]);
}
