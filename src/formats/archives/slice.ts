// A stretch of an archive as a file of its own.
import { Cursor } from '../../base/compression/cursor.ts';
import type { ByteFile } from '../../io/types.ts';

export function sliceOf(file: ByteFile, name: string, first: number, size: number): ByteFile {
  return {
    name,
    version: () => file.version(),
    size: async () => size,
    read: (start = 0, end = size, limit) =>
      file.read(first + Math.min(start, size), first + Math.min(end, size), limit),
    async *stream(start = 0) {
      const cursor = new Cursor(file.stream(first + start));
      try {
        yield* cursor.stream(size - start);
      } finally {
        await cursor.close();
      }
    },
  };
}
