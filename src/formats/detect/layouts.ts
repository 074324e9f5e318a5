// Which labelled layouts the images, sounds or texts of a folder fit.
import type { SourceContext } from '../../engine/plan/source.ts';
import { areNoClasses, classNames, classPaths, commonKind, isImageFolder, isMaskFolder } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import { groupBy, KINDS, nameOf } from '../folders/paths.ts';
import { isPlainSplit, namesOf, splitFolders } from '../folders/splits.ts';
import type { Layout } from '../labeled/layout.ts';

export type LayoutName = 'classFolders' | 'coco' | 'yolo' | 'imageMasks' | 'labelTable';

export interface Fit {
  reader: LayoutName;
  splits: string[];
}

/** Each is loaded only where a file has a name that it could use. */
const LAYOUTS: Record<Exclude<LayoutName, 'classFolders'>, [RegExp, () => Promise<Layout>]> = {
  coco: [/\.json$/i, async () => (await import('../labeled/coco.ts')).COCO],
  yolo: [/\.txt$/i, async () => (await import('../labeled/yolo.ts')).YOLO],
  imageMasks: [KINDS.image, async () => (await import('../labeled/masks.ts')).IMAGE_MASKS],
  labelTable: [
    /\.(csv|tsv|jsonl|ndjson|parquet)(\.gz)?$/i,
    async () => (await import('../labeled/label-table.ts')).LABEL_TABLE,
  ],
};

export const isLayout = (reader: string): reader is LayoutName => reader === 'classFolders' || reader in LAYOUTS;

/** The splits of files in class folders, and whether there are two classes or more. */
export function classSplits(files: readonly Entry[]): { splits: string[]; hasClasses: boolean } {
  const all = files.map(({ path }) => path);
  const kind = KINDS[commonKind(all)];
  // Spark writes lines of text in folders too.
  const paths = all.filter((path) => kind.test(path) && !/^part-\d+/.test(nameOf(path)));
  const folders = splitFolders(paths).map((folder) => folder?.name);
  const splits = namesOf(folders);
  const classes = [...groupBy(paths, (_, i) => folders[i])].flatMap(([split, own]) => {
    const names = classNames(own, classPaths(own), []);
    const areParts = names.every((name) => isImageFolder(name) || isMaskFolder(name) || isPlainSplit(name));
    return areNoClasses(names) || areParts || (split === undefined && splits.length > 0) ? [] : [names];
  });
  return { splits, hasClasses: classes.some((names) => names.length > 1) };
}

export async function fitOf(
  ctx: SourceContext,
  files: Entry[],
  reader: LayoutName,
  options: object,
): Promise<Fit | undefined> {
  if (reader === 'classFolders') {
    const { splits, hasClasses } = classSplits(files);
    return hasClasses ? { reader, splits } : undefined;
  }
  const [pattern, load] = LAYOUTS[reader];
  const found = files.some(({ path }) => pattern.test(path)) && (await (await load()).find(ctx, files, options));
  return found ? { reader, splits: found.splits } : undefined;
}

export async function fitsOf(ctx: SourceContext, files: Entry[], options: object): Promise<Fit[]> {
  const names = [...Object.keys(LAYOUTS), 'classFolders'] as LayoutName[];
  const fits = (await Promise.all(names.map((name) => fitOf(ctx, files, name, options)))).filter((fit) => !!fit);
  // Beside boxes or masks, the folders below `images` are cities or batches.
  const hasParts =
    fits.some(({ reader }) => reader !== 'classFolders' && reader !== 'labelTable') &&
    files.some(({ path }) => path.split('/').slice(0, -1).some(isImageFolder));
  return hasParts ? fits.filter(({ reader }) => reader !== 'classFolders') : fits;
}
