// All input of one loader: decides what kind of file a reference is, and shares what is known about it.
import { Semaphore } from '../base/concurrency.ts';
import { Cache } from './cache/cache.ts';
import { checkCache } from './cache/options.ts';
import { asRemote, checkFile, nameOfBlob, withoutSecrets } from './files.ts';
import { Endpoint } from './http/endpoint.ts';
import { Hashed } from './http/hashed.ts';
import { HeldBytes, Stores } from './http/held-bytes.ts';
import { cacheKey, resolveUrl } from './http/keys.ts';
import { Network } from './http/network.ts';
import { HttpFile } from './http/remote.ts';
import { localFile, openBlob, openDisk } from './local.ts';
import type { ByteFile, FileRef, Io, IoOptions, RemoteFile } from './types.ts';

/** Files with a hash that are in memory whole at one time. */
const HASHED_FILES = 4;

export function createIo(options: IoOptions): Io {
  const { base, count } = options;
  const settings = options.cache && checkCache(options.cache);
  // Node has no IndexedDB, and no use for a warning about that.
  const cache = settings && 'indexedDB' in globalThis ? new Cache(settings, options) : undefined;
  const network = new Network(options);
  const stores = new Stores(count, cache, settings && settings.revalidate === 'stale');
  const unchecked = new Stores(count);
  const wholes = new Semaphore(HASHED_FILES);
  const files = new Map<unknown, ByteFile>();
  /** The names and keys of files without a hash. What has passed its hash is not damaged. */
  const cached: [name: string, key: string][] = [];
  const onDisk = !/^(https?|blob):/.test(base);

  function share(identity: unknown, create: () => ByteFile): ByteFile {
    const file = files.get(identity) ?? create();
    files.set(identity, file);
    return file;
  }

  function httpFile(remote: RemoteFile): ByteFile {
    const source = remote.key ?? (remote.url as string);
    const key = cacheKey(source);
    const endpoint = new Endpoint(withoutSecrets(source), remote, network);
    endpoint.onBytes = () => cache?.locks.announce(key);
    if (cache && !remote.hash) cached.push([endpoint.name, key]);
    const held = new HeldBytes(key, stores);
    const openUnchecked = () => {
      const held = new HeldBytes(key, unchecked);
      return { file: new HttpFile(endpoint, held), held };
    };
    return new HttpFile(
      endpoint,
      held,
      remote.hash && new Hashed(endpoint.name, held, remote.hash, openUnchecked, wholes),
    );
  }

  function create(remote: RemoteFile): ByteFile {
    const { url } = remote;
    if (typeof url !== 'string') return httpFile(remote);
    if (url.startsWith('file:') || (onDisk && !/^[a-z][a-z\d+.-]+:/i.test(url))) {
      return localFile(url, () => openDisk(url, base), options, remote);
    }
    const { href } = resolveUrl(url, base, withoutSecrets(url));
    if (/^https?:/.test(href)) return httpFile({ ...remote, url: href });
    return localFile(withoutSecrets(href), async () => openBlob(await (await fetch(href)).blob()), options, remote);
  }

  return {
    open(file: FileRef) {
      checkFile(file);
      if (file instanceof Blob) return share(file, () => localFile(nameOfBlob(file), () => openBlob(file), options));
      const remote = asRemote(file);
      // A manifest's entries are new objects each time. Functions drop out of the text, and `key` stands for them.
      return share(JSON.stringify(remote), () => create(remote));
    },
    derived: (name) => cache?.derived(name) ?? { get: async () => undefined, put() {} },
    async discard(name) {
      // A file may look damaged because it is newer than its cached manifest.
      stores.distrustFreshness();
      const keys = cached.flatMap(([other, key]) => (other === name ? [key] : []));
      await Promise.all(keys.map((key) => cache?.discard(key)));
    },
    close: async () => cache?.close(),
  };
}
