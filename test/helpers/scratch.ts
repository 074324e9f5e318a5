// An origin-private file system in memory, for the tests of what is written to it. The browser tests use real ones.
import { onTestFinished, vi } from 'vitest';

export function stubFileSystem() {
  const files = new Map<string, { bytes: Uint8Array }>();
  class FileSystemFileHandle {
    bytes = new Uint8Array(0);

    async createSyncAccessHandle() {
      return {
        read: (into, { at }) => {
          const part = this.bytes.subarray(at, at + into.length);
          into.set(part);
          return part.length;
        },
        write: (bytes, { at }) => {
          const old = this.bytes;
          if (at + bytes.length > old.length) this.bytes = new Uint8Array(2 * (at + bytes.length));
          if (this.bytes !== old) this.bytes.set(old);
          this.bytes.set(bytes, at);
          return bytes.length;
        },
        close() {},
      };
    }
  }
  const folder = {
    getDirectoryHandle: async () => folder,
    getFileHandle: async (name) => files.set(name, new FileSystemFileHandle()).get(name),
    removeEntry: async (name) => files.delete(name),
    keys: () => [],
  };
  vi.stubGlobal('FileSystemFileHandle', FileSystemFileHandle);
  vi.stubGlobal('navigator', {
    userAgent: '',
    storage: { getDirectory: async () => folder },
    locks: { request: async (_, use) => use() },
  });
  onTestFinished(() => void vi.unstubAllGlobals());
  return files;
}
