// Finds the files that a table or an annotation file names, however much of their paths it gives.
import { ShardfeedError } from '../../base/errors.ts';
import type { Entry } from '../folders/entries.ts';
import { folderOf, resolvePath, withoutExtension } from '../folders/paths.ts';
import { roleOf, splitFolders, splitName } from '../folders/splits.ts';

/** The file that gives the names. */
export interface Namer {
  path: string;
  split?: string;
}

const keyOf = (path: string) => path.normalize().toLowerCase();
const cleaned = (name: string) =>
  name
    .trim()
    .replaceAll('\\', '/')
    .replace(/^(\.\/)+/, '');

export class FileFinder {
  /** The split folder that each file lies in. */
  readonly splits = new Map<Entry, string | undefined>();
  /** By every ending of their paths, with the extension and without. */
  readonly #files = new Map<string, Entry[]>();
  readonly #folders = new Set<string>();
  /** The role of each split folder. */
  readonly #roles = new Map<string | undefined, string | undefined>();

  constructor(files: readonly Entry[]) {
    const folders = splitFolders(files.map(({ path }) => path));
    for (const folder of new Set(folders)) if (folder) this.#roles.set(folder.name, roleOf(folder.name));
    files.forEach((file, i) => {
      this.splits.set(file, folders[i]?.name);
      for (let key = keyOf(file.path), slash = 0; slash >= 0; key = key.slice(slash + 1)) {
        for (const name of [key, withoutExtension(key)]) {
          if (!this.#files.get(name)?.push(file)) this.#files.set(name, [file]);
        }
        slash = key.indexOf('/');
        if (slash > 0) this.#folders.add(key.slice(0, slash));
      }
    });
  }

  /** The files whose paths end in `name`. Folders of another machine at its start are dropped, and counted. */
  #lookUp(name: string): { files: Entry[]; dropped: number } {
    for (let key = keyOf(name), dropped = 0; ; dropped++) {
      const [files, slash] = [this.#files.get(key), key.indexOf('/')];
      if (files) return { files, dropped };
      // Below a folder that is here, the file is missing: dog/1.jpg is not cat/1.jpg.
      if (slash < 0 || (this.#folders.has(key.slice(0, slash)) && !key.includes('/', slash + 1))) {
        return { files: [], dropped };
      }
      key = key.slice(slash + 1);
    }
  }

  has(name: string): boolean {
    return this.#lookUp(cleaned(name)).files.length > 0;
  }

  #find(name: string, namer: Namer, role?: string): { file?: Entry; dropped: number } {
    const folder = folderOf(namer.path);
    const beside = keyOf(resolvePath(folder, name) ?? '');
    const exact = this.#files
      .get(beside)
      ?.filter(({ path }) => [path, withoutExtension(path)].map(keyOf).includes(beside));
    let { files, dropped } = exact?.length ? { files: exact, dropped: 0 } : this.#lookUp(name);
    const roleIn = (file: Entry) => this.#roles.get(this.splits.get(file));
    // Each split may number its files from 1, so a file that is missing from one is not that of another.
    if (!exact?.length && !folderOf(name).split('/').some(splitName)) {
      if (this.#roles.has(namer.split))
        files = files.filter((file) => (this.splits.get(file) ?? namer.split) === namer.split);
      else if (role && [...this.#roles.values()].includes(role))
        files = files.filter((file) => (roleIn(file) ?? role) === role);
    }
    const preferences: ((file: Entry) => boolean)[] = [
      ({ path }) => path.startsWith(folder),
      (file) => this.splits.get(file) === namer.split,
      (file) => role !== undefined && roleIn(file) === role,
      ({ path }) => path.endsWith(name) || withoutExtension(path).endsWith(name),
    ];
    for (const isPreferred of preferences) {
      if (files.length > 1 && files.some(isPreferred)) files = files.filter(isPreferred);
    }
    if (files.length <= 1) return { file: files[0], dropped };
    const message = `${namer.path} names "${name}", which may be ${files[0].path} or ${files[1].path}. Give more of each path in it, or name it after its split.`;
    throw new ShardfeedError('format', message, { file: namer.path });
  }

  /** Where splits number their files alike, a list that names no split is about the training split, as on Kaggle. */
  #usualRole(names: readonly string[]): string | undefined {
    const isShared = (name: string) => {
      const roles = new Set(
        this.#lookUp(name)
          .files.slice(0, 8)
          .map((file) => this.#roles.get(this.splits.get(file))),
      );
      return roles.size > 1 && roles.has('train');
    };
    const shared = names.filter(isShared);
    // A name that comes twice may be meant once for each split.
    return shared.length > 0 && new Set(shared).size === shared.length ? 'train' : undefined;
  }

  /** The file of each name, or undefined where there is none. Two different names never get one file. */
  findAll(names: readonly string[], namer: Namer): (Entry | undefined)[] {
    const all = names.map(cleaned);
    const role = namer.split ? roleOf(namer.split) : this.#usualRole(all);
    const found = all.map((name) => ({ name, ...this.#find(name, namer, role) }));
    if (found.every(({ file, dropped }) => !file || dropped === 0)) return found.map(({ file }) => file);
    const best = new Map<Entry | undefined, { name?: string; dropped: number }>();
    for (const { name, file, dropped } of found) {
      const other = best.get(file);
      if (!other || dropped < other.dropped) best.set(file, { name, dropped });
      else if (dropped === other.dropped && name !== other.name) other.name = undefined;
    }
    return found.map(({ name, file, dropped }) => (dropped === 0 || best.get(file)?.name === name ? file : undefined));
  }
}
