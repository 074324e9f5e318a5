// The header of a CNTK binary file, which lies at its end.

import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import type { FloatType } from './inputs.ts';

const MAGIC = 0x636e746b5f62696en;
const FIRST_CHUNK = 12;
const ENTRY_BYTES = 16;

export interface StoredInput {
  name: string;
  sparse: boolean;
  dtype: FloatType;
  dim: number;
}

export interface CbfHeader {
  inputs: StoredInput[];
  chunks: { start: number; end: number; count: number }[];
}

export async function readCbfHeader(file: ByteFile): Promise<CbfHeader> {
  const head = viewOf(await file.read(0, FIRST_CHUNK));
  if (head.byteLength < FIRST_CHUNK || head.getBigUint64(0, true) !== MAGIC) {
    throw formatError(
      file.name,
      'this is not a CBF file of CNTK 2. Convert its CTF source again, or read that with ctf().',
      0,
    );
  }
  const version = head.getUint32(8, true);
  if (version !== 1) throw formatError(file.name, `CBF version ${version} is unknown. Only version 1 can be read.`, 8);
  const broken = (offset: number) =>
    formatError(file.name, 'the CBF header is cut off or damaged. Copy the file again.', offset);

  const end = (await file.size()) - 8;
  const start = Number(viewOf(await file.read(end, end + 8)).getBigInt64(0, true));
  if (start < FIRST_CHUNK || start + 16 > end) throw broken(end);
  checkLimit('header', end - start, file.name, start);
  const bytes = await file.read(start, end);
  const view = viewOf(bytes);
  if (view.getBigUint64(0, true) !== MAGIC) throw broken(start);

  let at = 16;
  const inputs: StoredInput[] = [];
  for (let left = view.getUint32(12, true); left > 0; left--) {
    const nameEnd = at + 5 <= bytes.length ? at + 5 + view.getUint32(at + 1, true) : Infinity;
    if (nameEnd + 5 > bytes.length || bytes[at] > 1 || bytes[nameEnd] > 1) throw broken(start + at);
    const name = new TextDecoder().decode(bytes.subarray(at + 5, nameEnd));
    const dim = view.getInt32(nameEnd + 1, true);
    if (dim < 1) throw broken(start + nameEnd);
    inputs.push({ name, sparse: bytes[at] === 1, dtype: bytes[nameEnd] ? 'float64' : 'float32', dim });
    at = nameEnd + 5;
  }
  const count = view.getUint32(8, true);
  if (inputs.length === 0 || at + count * ENTRY_BYTES !== bytes.length) throw broken(start + at);
  const offsetOf = (i: number) => (i < count ? Number(view.getBigInt64(at + i * ENTRY_BYTES, true)) : start);
  const chunks = Array.from({ length: count }, (_, i) => {
    const chunk = { start: offsetOf(i), end: offsetOf(i + 1), count: view.getUint32(at + i * ENTRY_BYTES + 8, true) };
    // A sequence takes four bytes for its length, and at least four more in each input.
    const least = chunk.count * 4 * (1 + inputs.length);
    if (chunk.start < FIRST_CHUNK || chunk.start + least > chunk.end) throw broken(start + at + i * ENTRY_BYTES);
    return chunk;
  });
  return { inputs, chunks };
}
