// Bytes that are already in memory, as a file.
import { hashBytes } from '../base/random/hash.ts';
import { checkRange, streamByReads } from './bytes.ts';
import type { ByteFile } from './types.ts';

export function memoryFile(name: string, bytes: Uint8Array): ByteFile {
  const read = async (start = 0, end = Infinity) => {
    checkRange(name, start, end);
    return bytes.subarray(start, end);
  };
  return {
    name,
    read,
    size: async () => bytes.length,
    stream: (start = 0) => streamByReads(read, start),
    version: async () => `${bytes.length}-${hashBytes(bytes)}`,
  };
}
