// What the readers of labelled folders share: each finds its layout among the files, and loads one split of it.
import { readWhole } from '../../base/bytes.ts';
import { checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import type { Json } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { listed } from '../common/field-choice.ts';
import { textOf } from '../common/small-text.ts';
import { checkClasses } from '../folders/classes.ts';
import { type Entry, folderContents, openEntry } from '../folders/entries.ts';
import { LeftOut } from '../folders/left-out.ts';
import { BROKEN_LINKS, type Folder, identityOfItems, itemsOf } from '../folders/listing.ts';
import { isNote, visibleFiles } from '../folders/paths.ts';
import { decodeRecord, entryReader, type FileRecord } from '../folders/reader.ts';
import { checkSplit, pickSplit } from '../folders/splits.ts';

/** What every reader of a labelled folder takes. */
export interface LayoutOptions {
  /** The split to read, such as `'train'` or `'val'`. Needed where the folder holds several. */
  split?: string;
  /** The class names in the order of their labels. Default: those that the folder names, the same for every split. */
  classes?: readonly string[];
}

export interface Loaded {
  records: FileRecord[];
  metadata: Record<string, Json>;
  types: FieldTypes;
  /** The files that belong to the layout, in any split. The others are reported as left out. */
  known: Iterable<Entry>;
}

export interface Found {
  splits: string[];
  load(split: string | undefined, leftOut: LeftOut): Promise<Loaded> | Loaded;
}

export interface Layout<Options extends LayoutOptions = LayoutOptions, Head = never> {
  name: string;
  /** What it needs, for the error when that is not there. */
  needs: string;
  /** Undefined if the files do not have this layout. */
  find(ctx: SourceContext, files: Entry[], options: Options): Promise<Found | undefined> | Found | undefined;
  /** `parts` are the contents of the record's files, and then its tail. */
  decode(path: string, parts: Uint8Array[], head: Head): unknown;
}

export async function readText(entry: Entry): Promise<string> {
  return textOf(await readWhole(await openEntry(entry), 'header'));
}

export const linesOf = (text: string): string[] =>
  text
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .filter(Boolean);

/** The files that an option names, by their path or the end of it. */
export function filesNamed(files: readonly Entry[], name: string, option: string): Entry[] {
  const found = files.filter(({ path }) => `/${path}`.endsWith(`/${name}`));
  if (found.length > 0) return found;
  throw optionError(option, 'the path of a file in the folder', name);
}

export function layoutSource<T, Options extends LayoutOptions, Head>(
  layout: Layout<Options, Head>,
  folder: Folder,
  options: Options,
): Dataset<T> {
  const { name } = layout;
  checkSplit(name, options.split);
  checkClasses(name, options.classes);
  const items = itemsOf(folder);
  return fromSource({
    name,
    identity: { files: identityOfItems(items), options: JSON.parse(JSON.stringify(options)) },
    async open(ctx) {
      const contents = await folderContents(ctx, items);
      const files = visibleFiles(contents.entries);
      const found = await layout.find(ctx, files, options);
      if (!found) {
        const some = listed(files.slice(0, 3).map(({ path }) => path)) || 'it is empty';
        throw new ShardfeedError(
          'option',
          `${name} needs ${layout.needs}, but found none among ${files.length} files (${some}).`,
        );
      }
      const leftOut = new LeftOut();
      const { records, metadata, types, known } = await found.load(
        pickSplit(name, found.splits, options.split),
        leftOut,
      );
      const used = new Set(known);
      leftOut.add(
        'other file(s)',
        files.filter((file) => !used.has(file) && !isNote(file.path)),
      );
      leftOut.add(BROKEN_LINKS, contents.brokenLinks);
      leftOut.report(name, ctx.warn);
      const reader = await entryReader(records);
      return { ...reader, metadata, read: async (index: number) => ({ ...(await reader.read(index)), meta: types }) };
    },
    async decode(record: Uint8Array, { file }) {
      const { path, parts, head } = await decodeRecord<Head>(record, file);
      return layout.decode(path, parts, head);
    },
    types: (types) => types,
  });
}

/** Checks a reader's options. Those in `names` are names of files, folders or columns. */
export function checkLayoutOptions(reader: string, options: object, names: string[], others: string[] = []): void {
  checkOptions(reader, options, ['split', 'classes', ...names, ...others]);
  for (const [option, value] of Object.entries(options)) {
    if (names.includes(option) && value !== undefined && typeof value !== 'string') {
      throw optionError(`${reader}: ${option}`, 'a name', value);
    }
  }
}
