// From what a user gave, a URL, some files or a folder, to the call that reads it.
import { checkChoice } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { expandFiles, sibling, withoutSecrets } from '../../io/files.ts';
import type { Io } from '../../io/types.ts';
import { listed } from '../common/field-choice.ts';
import { isJunk, KINDS } from '../folders/paths.ts';
import { MANIFEST_NAME } from '../shards/manifest.ts';
import { type Entry, type Given, READERS, type ReaderName, type Recipe } from './recipe.ts';
import { extensionOf, looksLikeClasses, sniff } from './sniff.ts';
import { plural } from './summary.ts';

export interface Request {
  entries: Entry[];
  /** Whether the entries are all that a folder holds, and not files that were chosen. */
  folder: boolean;
  /** Overrides what would be detected. */
  reader?: string;
  /** The reader's options, as JSON. */
  options?: string;
}

/** Files that stand for the whole of their folder. */
const INDEXES = ['index.json', MANIFEST_NAME, 'data.mdb'];
/** What people, Spark and Hugging Face leave beside data. */
const NOTES = /^((readme|licen[cs]e)(\.(md|txt|rst))?|dataset_info\.json|state\.json|_[^.]*|.*\.(crc|md5|sha256))$/i;
const PLAIN_LISTS: ReaderName[] = ['classFolders', 'files'];

const nameOf = (path: string) => path.replace(/.*[/\\]/, '');
const isMedia = ({ path }: Entry) => KINDS.image.test(path) || KINDS.audio.test(path);
const isData = ({ path }: Entry) => !NOTES.test(nameOf(path)) && !INDEXES.includes(nameOf(path));

function parseOptions(text: string | undefined): Recipe['options'] {
  if (!text?.trim()) return undefined;
  try {
    const options = JSON.parse(text);
    if (isRecord(options)) return options as Recipe['options'];
    throw new Error('it is not an object');
  } catch (cause) {
    const message = `The reader's options must be JSON such as {"columns": ["a"]}, but: ${messageOf(cause)}.`;
    throw new ShardfeedError('option', message, { cause });
  }
}

/** The files of a folder that hold its data: its index, or else those of the most common kind. */
export function dataFiles(entries: Entry[], indexes = INDEXES): Entry[] {
  const depth = (path: string) => path.split('/').length;
  const top = entries.reduce((least, { path }) => Math.min(least, depth(path)), Infinity);
  const index = entries.filter(({ path }) => depth(path) === top && indexes.includes(nameOf(path)));
  const groups = new Map<string, Entry[]>();
  for (const entry of entries.filter(isData)) {
    const kind = isMedia(entry) ? 'media' : extensionOf(entry.path).replace(/\d+/g, '');
    if (!groups.get(kind)?.push(entry)) groups.set(kind, [entry]);
  }
  if (index.length > 0 && !groups.has('media')) return index;
  const largest = [...groups.values()].sort((a, b) => b.length - a.length)[0] ?? [];
  // Captions and labels often lie beside pictures, one for each.
  const media = groups.get('media') ?? [];
  return 2 * media.length > largest.length ? media : largest;
}

/** A URL that ends in a slash cannot be listed, but may hold an index. */
async function findIndex(url: string, io: Io): Promise<Entry> {
  let first: unknown;
  for (const path of INDEXES) {
    const file = sibling(url, path) as string;
    try {
      await io.open(file).read(0, 1);
      return { path, file };
    } catch (error) {
      first ??= error;
    }
  }
  const message = `${withoutSecrets(url)} has none of ${listed(INDEXES)}. Give the URL of a file. (${messageOf(first)})`;
  throw new ShardfeedError('network', message, { cause: first });
}

/** Names the fields of a format that has one file for each: `image` and `label` where the names say so. */
function byField(entries: Entry[]): Record<string, Given> {
  const names = entries.map(
    ({ path }) => /image|label/i.exec(nameOf(path))?.[0].toLowerCase() ?? nameOf(path).split('.')[0],
  );
  if (new Set(names).size < names.length) {
    const files = listed(entries.map(({ path }) => nameOf(path)));
    throw new ShardfeedError('option', `${files} hold the same field more than once. Give the files of one split.`);
  }
  return Object.fromEntries(entries.map(({ file }, i) => [names[i], file]));
}

function sourceOf(reader: ReaderName, chosen: Entry[], all: Entry[]): Recipe['source'] {
  const isUrl = ({ file }: Entry) => typeof file === 'string';
  if (PLAIN_LISTS.includes(reader) && chosen.length > 1) return chosen;
  // An index finds its shards beside its URL, but a chosen file has nothing beside it.
  if (reader === 'mds' && !chosen.every(isUrl)) return all.map(({ file }) => file);
  const stems = new Set(chosen.map(({ path }) => nameOf(path).replace(/\d+/g, '')));
  if (reader === 'idx' || (reader === 'npy' && stems.size > 1)) {
    return byField(chosen.flatMap((entry) => (isUrl(entry) && entry.file === entry.path ? expanded(entry) : [entry])));
  }
  return chosen.length === 1 ? chosen[0].file : chosen.map(({ file }) => file);
}

const expanded = ({ file }: Entry) =>
  (expandFiles(file) as string[]).map((url) => ({ path: withoutSecrets(url), file: url }));

/** The entries that the reader is to be given. */
async function choose(all: Entry[], folder: boolean, io: Io): Promise<Entry[]> {
  const file = all[0]?.file;
  if (typeof file === 'string' && withoutSecrets(file).endsWith('/')) return [await findIndex(file, io)];
  const isMds =
    all.some(({ path }) => nameOf(path) === 'index.json') && all.some(({ path }) => extensionOf(path) === 'mds');
  // Shards that were chosen in a page are read without their manifest, which has no URL to find them by.
  const indexes = INDEXES.filter((name) => name !== MANIFEST_NAME || typeof file === 'string');
  return folder || isMds ? dataFiles(all, indexes) : all;
}

function readerOf(chosen: Entry[], io: Io): Promise<ReaderName> | ReaderName {
  const paths = chosen.map(({ path, file }) => (path === file ? withoutSecrets(path) : path));
  const folders = new Set(paths.map((path) => path.replace(/[^/]*$/, '')));
  if (folders.size > 1 && looksLikeClasses(paths)) return 'classFolders';
  const [first] = expandFiles(chosen[0].file);
  return sniff(io.open(first), typeof first === 'string' ? withoutSecrets(first) : paths[0]);
}

/** `note` tells which files of a folder will not be read. */
export async function detect(request: Request, io: Io): Promise<Recipe & { note?: string }> {
  const options = parseOptions(request.options);
  const named = request.reader ? checkChoice('The reader', request.reader, READERS) : undefined;
  const all = request.folder ? request.entries.filter(({ path }) => !isJunk(path)) : request.entries;
  const chosen = named && PLAIN_LISTS.includes(named) ? all : await choose(all, request.folder, io);
  if (chosen.length === 0) throw new ShardfeedError('option', 'The folder holds no data files. Choose another.');
  const reader = named ?? (await readerOf(chosen, io));

  const used = new Set(chosen);
  const unused = INDEXES.includes(nameOf(chosen[0].path))
    ? []
    : all.filter((entry) => !used.has(entry) && isData(entry));
  const examples = unused
    .slice(0, 3)
    .map(({ path }) => path)
    .join(', ');
  const note =
    unused.length > 0 ? `Left out ${plural(unused.length, 'file')} of another kind, such as ${examples}.` : undefined;
  return { reader, source: sourceOf(reader, chosen, all), options, note };
}
