// Lets any reader read the files inside archives: it is given a stand-in for each, which its `open` then knows.
import { formatError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';
import { type Entry, openEntry } from '../folders/entries.ts';

export interface Members {
  archives: FileRef[];
  /** The place of each stand-in among the files of the archives. */
  places: Map<FileRef, number>;
}

/** The entries of `archives`, each with its stand-in as `ref`. */
export function withStandIns(entries: readonly Entry[], archives: FileRef[]): [Entry[], Members] {
  const own = entries.map((entry) => {
    const ref: FileRef = Object.defineProperty(new File([], entry.path), 'size', { value: entry.size });
    return { ...entry, ref };
  });
  return [own, { archives, places: new Map(own.map(({ ref }, i) => [ref, i])) }];
}

/** A member's header is read only when its content is. */
function lazily(entry: Entry): ByteFile {
  let opened: Promise<ByteFile> | undefined;
  const open = () =>
    (opened ??= openEntry(entry).catch((error) => {
      opened = undefined;
      throw error;
    }));
  return {
    name: `${entry.file.name}/${entry.path}`,
    version: () => entry.file.version(),
    size: async () => entry.size as number,
    read: async (...range) => (await open()).read(...range),
    async *stream(start) {
      yield* (await open()).stream(start);
    },
  };
}

/** `entries` are the files of the archives, as `ctx` opened them. */
export function openMembers(ctx: SourceContext, { places }: Members, entries: readonly Entry[]): SourceContext {
  const opened = new Map<FileRef, ByteFile>();
  return {
    ...ctx,
    open(ref) {
      const place = places.get(ref);
      if (place === undefined) return ctx.open(ref);
      const { name } = ref as File;
      if (entries[place]?.path !== name) throw formatError(name, 'its archive has changed. Start a new loader.');
      if (!opened.has(ref)) opened.set(ref, lazily(entries[place]));
      return opened.get(ref) as ByteFile;
    },
  };
}
