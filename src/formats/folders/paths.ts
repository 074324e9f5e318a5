// What the path of a file says about it. Paths have forward slashes.

/** What a file holds, which is also the name of its field in a sample. */
export type FileKind = 'image' | 'text' | 'audio';

export const KINDS: Record<FileKind, RegExp> = {
  image: /\.(jpe?g|jfif|png|webp|avif|gif|bmp)$/i,
  audio: /\.(wav|flac|mp3|ogg|opus|m4a)$/i,
  text: /\.(txt|text|md)$/i,
};

const JUNK = /(^|\/)(\.[^/.][^/]*|__MACOSX|Thumbs\.db|ehthumbs\.db|desktop\.ini|@eaDir)(\/|$)/i;
const PROSE = /^(readme(\.\w+)?|licen[cs]e|citation|changelog)(\.(md|txt|rst|cff))?$/i;
const BOOKKEEPING = /^((dataset_(infos?|dict)|state)\.json|_[^.]*|lock\.mdb|.*\.(crc|md5|sha256))$/i;

export const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
/** With its closing slash, or empty. */
export const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);
export const withoutExtension = (path: string): string => path.replace(/\.[^./]*$/, '');
export const byPath = (a: { path: string }, b: { path: string }): number => (a.path < b.path ? -1 : +(a.path > b.path));

export const kindOf = (path: string): FileKind | undefined =>
  (Object.keys(KINDS) as FileKind[]).find((kind) => KINDS[kind].test(path));
export const isMedia = (path: string): boolean => KINDS.image.test(path) || KINDS.audio.test(path);

/** Whether a path is hidden, or is what a file manager leaves behind. */
export const isJunk = (path: string): boolean => JUNK.test(path);

/** Whether a file is what people, Spark or Hugging Face leave beside data, which nobody expects among the samples. */
export const isNote = (path: string): boolean =>
  (PROSE.test(nameOf(path)) && !isMedia(path)) || BOOKKEEPING.test(nameOf(path));

/** The words of a name in lower case: `trainLabels-v2` has train, labels and v2. */
export const wordsOf = (name: string): string[] =>
  name
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];

/** `path` as seen from `folder`, without `.` and `..`. Undefined if it leads above the top. */
export function resolvePath(folder: string, path: string): string | undefined {
  const parts: string[] = [];
  for (const part of (folder + path).split('/')) {
    if (part === '..' && parts.pop() === undefined) return undefined;
    if (part && part !== '.' && part !== '..') parts.push(part);
  }
  return (folder.startsWith('/') ? '/' : '') + parts.join('/');
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T, index: number) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  let index = 0;
  for (const item of items) {
    const key = keyOf(item, index++);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** The files that are not hidden, sorted. The folder that holds them all may be. */
export function visibleFiles<T extends { path: string }>(entries: readonly T[]): T[] {
  const named = entries.filter(({ path }) => !isJunk(nameOf(path)) && !path.includes('__MACOSX/')).sort(byPath);
  const [first = '', last = ''] = [named[0]?.path, named.at(-1)?.path];
  let common = 0;
  for (let i = 0; i < first.length && first[i] === last[i]; i++) if (first[i] === '/') common = i + 1;
  return named.filter(({ path }) => !isJunk(path.slice(common)));
}
