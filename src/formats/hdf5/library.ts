// The HDF5 library (h5wasm) on a file of which only some bytes have arrived.
//
// The library reads synchronously. So each piece of work opens the file afresh, and a read of bytes that are not there
// yet fails it; the caller fetches them and tries again. A failed read leaves the library's buffers holding wrong
// data, which is why nothing stays open in between.
import type { ready } from 'h5wasm';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { Range } from '../common/ranges.ts';

export type Library = Awaited<typeof ready>;

/** A file that is open for the length of one synchronous piece of work. */
export interface Session {
  h5: Library;
  id: bigint;
  /** Runs a call of the library, and throws if that reported an error. It returns garbage then, and does not throw. */
  call<T>(run: () => T): T;
  /** The range of the library's latest read. */
  lastRead: Range;
  /** Bytes that have arrived. */
  bytesAt(range: Range): Uint8Array;
}

/** Copies a range into `target`, and tells whether it was all there. */
export type CopyBytes = (range: Range, target: Uint8Array) => boolean;

const EIO = 29;
const PATH = '/shardfeed.h5';

/** Imported on demand: the module is 4 MB and compiles when it loads, and only the reader's worker needs it. */
export async function loadLibrary(): Promise<Library> {
  try {
    return await (await import('h5wasm')).ready;
  } catch (cause) {
    const cure =
      "It needs WebAssembly: add 'wasm-unsafe-eval' to a Content-Security-Policy, or convert the data with shardfeed pack.";
    throw new ShardfeedError('worker', `The HDF5 library did not load (${messageOf(cause)}). ${cure}`, { cause });
  }
}

/** The innermost cause in a trace of the library's errors. */
function causeIn(trace: string): string {
  const causes = Array.from(trace.matchAll(/#\d+: .*? in \w+\(\): (.*)/g), ([, cause]) => cause);
  if (causes.some((cause) => /external raw data/.test(cause))) {
    return 'it has external storage, and data in other files is not supported; copy it into this one with h5py';
  }
  return causes.find((cause) => /required filter/.test(cause)) ?? causes.at(-1) ?? trace.trim();
}

/** The result of `work`, or the first range that it needed and that was not there. */
export function attempt<T>(
  h5: Library,
  size: number,
  copy: CopyBytes,
  work: (session: Session) => T,
): { value: T } | { missing: Range } {
  // biome-ignore lint/suspicious/noExplicitAny: Emscripten's types leave out the nodes and streams of its file system
  const FS = h5.FS as any;
  let missing: Range | undefined;
  let trace = '';
  const session: Session = {
    h5,
    id: -1n,
    lastRead: { start: 0, end: 0 },
    bytesAt(range) {
      const bytes = new Uint8Array(range.end - range.start);
      copy(range, bytes);
      return bytes;
    },
    call(run) {
      trace = '';
      const result = run();
      if (trace || missing) throw new Error(causeIn(trace));
      return result;
    },
  };
  const node = FS.create(PATH);
  node.usedBytes = size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_: unknown, heap: Int8Array, at: number, length: number, start: number) {
      const range = { start, end: Math.max(start, Math.min(size, start + length)) };
      session.lastRead = range;
      if (copy(range, new Uint8Array(heap.buffer, at, range.end - start))) return range.end - start;
      missing ??= range;
      throw new FS.ErrnoError(EIO);
    },
  };
  // The library prints its errors. h5wasm can throw them instead, but then never closes what it had opened.
  const stderr = FS.streams[2];
  const printing = stderr.stream_ops;
  stderr.stream_ops = {
    ...printing,
    write(_: unknown, heap: Int8Array, at: number, length: number) {
      trace += new TextDecoder().decode(heap.slice(at, at + length));
      return length;
    },
  };
  try {
    session.call(() => {
      session.id = h5.open(PATH, h5.H5F_ACC_RDONLY, false, -1, -1);
    });
    const value = work(session);
    return missing ? { missing } : { value };
  } catch (error) {
    if (missing) return { missing };
    throw error instanceof Error || !trace ? error : new Error(causeIn(trace));
  } finally {
    try {
      if (session.id >= 0) h5.close_file(session.id);
    } finally {
      stderr.stream_ops = printing;
      FS.unlink(PATH);
    }
  }
}
