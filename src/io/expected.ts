// Checks of a file against the size and hash that a manifest or the user gave for it.
import { ShardfeedError } from '../base/errors.ts';
import type { FileHash } from './types.ts';

export function checkSize(file: string, expected: number | undefined, size: number): void {
  if (expected === undefined || size === expected) return;
  const message = `${file} has ${size} bytes, but should have ${expected}. It is cut off, or does not belong to its manifest. Upload it again.`;
  throw new ShardfeedError(size < expected ? 'format' : 'changed', message, { file });
}

/** Whether a file that is named as gzipped has come as its content, under a `Content-Encoding`. */
export const isUnzipped = (file: string, head: Uint8Array) =>
  /\.t?gz$/.test(file) && !(head[0] === 0x1f && head[1] === 0x8b);

/** The hash that a file with these first bytes must have, in lower case. */
export async function hashToMatch(file: string, hash: FileHash, head: Uint8Array): Promise<string> {
  if (!isUnzipped(file, head)) return hash.hex.toLowerCase();
  const { unzipped } = hash;
  return ((typeof unzipped === 'function' ? await unzipped() : unzipped) ?? hash.hex).toLowerCase();
}

export async function checkHash(file: string, hash: FileHash, bytes: Uint8Array): Promise<void> {
  if (!globalThis.crypto?.subtle) {
    const message = `The hash of ${file} cannot be checked, as this page is not secure. Serve it over HTTPS or from localhost.`;
    throw new ShardfeedError('option', message, { file });
  }
  const sum = await crypto.subtle.digest(`SHA-${hash.algorithm.slice(3)}`, bytes as BufferSource);
  const hex = Array.from(new Uint8Array(sum), (byte) => byte.toString(16).padStart(2, '0')).join('');
  const expected = await hashToMatch(file, hash, bytes);
  if (hex === expected) return;
  const cure =
    isUnzipped(file, bytes) && expected === hash.hex.toLowerCase()
      ? 'The browser has unzipped it. Have the host send it without Content-Encoding, or give hash.unzipped.'
      : 'It is damaged, or another version. Upload it again, or correct the hash.';
  const message = `${file} does not match its ${hash.algorithm} hash: it has ${hex}, not ${expected}. ${cure}`;
  throw new ShardfeedError('changed', message, { file });
}
