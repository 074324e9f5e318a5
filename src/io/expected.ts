// Checks of a file against the size and hash that a manifest or the user gave for it.
import { ShardfeedError } from '../base/errors.ts';
import type { RemoteFile } from './types.ts';

export function checkSize(file: string, expected: number | undefined, size: number): void {
  if (expected === undefined || size === expected) return;
  const message = `${file} has ${size} bytes, but should have ${expected}. It is cut off, or does not belong to its manifest. Upload it again.`;
  throw new ShardfeedError(size < expected ? 'format' : 'changed', message, { file });
}

export async function checkHash(file: string, hash: NonNullable<RemoteFile['hash']>, bytes: Uint8Array): Promise<void> {
  if (!globalThis.crypto?.subtle) {
    const message = `The hash of ${file} cannot be checked, as this page is not secure. Serve it over HTTPS or from localhost.`;
    throw new ShardfeedError('option', message, { file });
  }
  const sum = await crypto.subtle.digest(`SHA-${hash.algorithm.slice(3)}`, bytes as BufferSource);
  const hex = Array.from(new Uint8Array(sum), (byte) => byte.toString(16).padStart(2, '0')).join('');
  if (hex === hash.hex.toLowerCase()) return;
  const cure =
    file.endsWith('.gz') && bytes[0] !== 0x1f
      ? 'The browser has unzipped it. Have the host send it without Content-Encoding, or leave out the hash.'
      : 'It is damaged, or another version. Upload it again, or correct the hash.';
  const message = `${file} does not match its ${hash.algorithm} hash: it has ${hex}, not ${hash.hex}. ${cure}`;
  throw new ShardfeedError('changed', message, { file });
}
