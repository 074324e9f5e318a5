// COCO detection: images, and for each split a JSON file with their boxes.
import { checkChoice } from '../../base/check.ts';
import { Cursor } from '../../base/compression/cursor.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { imageSize } from '../../ops/image/codecs/size.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { listed } from '../common/field-choice.ts';
import { type Entry, openEntry } from '../folders/entries.ts';
import type { LeftOut } from '../folders/left-out.ts';
import type { Folder } from '../folders/listing.ts';
import { folderOf, groupBy, KINDS, nameOf, withoutExtension } from '../folders/paths.ts';
import { ChoiceError, namesOf, roleOf, splitFolders, splitName } from '../folders/splits.ts';
import { DETECTION_TYPES, type DetectionSample, detections } from './boxes.ts';
import { BOX_NUMBERS, type Category, readCategories, readIndex } from './coco-index.ts';
import { FileFinder } from './finder.ts';
import { checkLayoutOptions, filesNamed, type Layout, type LayoutOptions, layoutSource } from './layout.ts';

/** What `coco` reads. */
export interface CocoOptions extends LayoutOptions {
  /** The annotation file's path, or the end of it. Default: the split's one, and of several the one named `instances`. */
  annotations?: string;
  /** Whether boxes around crowds are kept, with a field `crowd` that is 1 for them. By default they are not, with a warning. */
  crowd?: boolean;
}

interface Head {
  /** As the annotations give it, or zeros. */
  size: [width: number, height: number];
  boxes: number[];
  labels: number[];
  crowd?: number[];
}

const HEAD_BYTES = 64 * 1024;
/** A folder with more JSON files has one for each image. */
const MOST_IN_FOLDER = 32;
/** COCO's other tasks, whose files lie beside those for detection. */
const OTHER_TASK = /^(captions|person_keypoints|panoptic|stuff)_/;

async function isAnnotations(entry: Entry): Promise<boolean> {
  const cursor = new Cursor((await openEntry(entry)).stream());
  // Without its zeros, UTF-16 reads as well as UTF-8 does.
  const head = new TextDecoder().decode((await cursor.read(HEAD_BYTES).finally(() => cursor.close())).filter(Boolean));
  const has = (pattern: RegExp) => pattern.test(head);
  if (!has(/^[^[{]*\{/)) return false;
  return (
    (has(/"images"\s*:\s*\[\s*\{/) && has(/"(file_name|coco_url)"/)) ||
    (has(/"annotations"\s*:\s*\[\s*\{/) && has(/"image_id"/)) ||
    (has(/"categories"\s*:\s*\[\s*\{/) && head.length > HEAD_BYTES / 4)
  );
}

/** The class of each category: its place in the training split's list, which the other splits' own names follow. */
function classesOf(own: Category[], lists: Category[][], given?: readonly string[]) {
  const isSame = lists.every((list) => JSON.stringify(list) === JSON.stringify(own));
  // Roboflow may give a name to two categories, which stay two as long as all splits agree.
  if (isSame && !given) return { classes: own.map(({ name }) => name), labels: own.map((_, i) => i) };
  const classes = given ? [...given] : [...new Set(lists.flat().map(({ name }) => name))];
  const places = new Map(classes.map((name, i) => [name, i]));
  return { classes, labels: own.map(({ name }) => places.get(name) ?? -1) };
}

async function load(
  ctx: SourceContext,
  file: Entry,
  all: Entry[],
  images: Entry[],
  split: string | undefined,
  options: CocoOptions,
  leftOut: LeftOut,
) {
  const index = await readIndex(ctx, file);
  const lists = options.classes
    ? []
    : await mapLimited(all, async (other) => (other === file ? index.categories : readCategories(ctx, other)));
  const { classes, labels } = classesOf(index.categories, lists, options.classes);
  const labelOfId = new Map(index.categories.map(({ id }, i) => [String(id), labels[i]]));
  const labelAt = index.categoryIds.map((id) => {
    if (labelOfId.has(id)) return labelOfId.get(id) as number;
    throw formatError(
      file.path,
      `an annotation has the category_id ${id}, but its categories are ${listed([...labelOfId.keys()]) || 'none'}. Correct it.`,
    );
  });
  const finder = new FileFinder(images);
  const found = finder.findAll(
    index.images.map(({ name }) => name),
    { path: file.path, split },
  );
  if (!found.some(Boolean)) {
    const problem = `it names ${index.images[0] ? `images such as "${index.images[0].name}"` : 'no images'}, but the folder has such as "${images[0].path}". Give the folder that holds both.`;
    throw formatError(file.path, problem);
  }
  if (index.boxes.size === 0 && index.boxless.length === 0)
    ctx.warn(`coco: ${file.path} has no annotations, so no image has boxes.`);

  const counts = classes.map(() => 0);
  const records = index.images.flatMap(({ id, name, width, height }, i) => {
    const [entry, numbers = []] = [found[i], index.boxes.get(id)];
    index.boxes.delete(id);
    if (!entry) leftOut.add('image(s) whose file is missing', [name]);
    if (!entry) return [];
    const head: Head = { size: [width, height], boxes: [], labels: [], ...(options.crowd && { crowd: [] }) };
    for (let at = 0; at < numbers.length; at += BOX_NUMBERS) {
      const [x, y, across, down, category, crowd] = numbers.slice(at, at + BOX_NUMBERS);
      const label = labelAt[category];
      if (crowd && !options.crowd) {
        if (options.crowd === undefined) leftOut.add('box(es) around crowds, unless the crowd option is set', [name]);
      } else if (label < 0) leftOut.add('box(es) whose class the classes option lacks', [name]);
      else if (across < 0 || down < 0) leftOut.add('box(es) of a negative size', [name]);
      else {
        head.boxes.push(x, y, x + across, y + down);
        head.labels.push(label);
        head.crowd?.push(crowd);
        counts[label]++;
      }
    }
    return [{ path: entry.path, entries: [entry], head }];
  });
  leftOut.add('annotation(s) without a box', index.boxless);
  for (const [id, numbers] of index.boxes)
    leftOut.add('box(es) of images that it does not list', [`image_id ${id}`], numbers.length / BOX_NUMBERS);
  // With one folder of images for all splits, those of the others are not left out.
  const [named, folders] = [new Set(found), new Set(found.map((entry) => entry && folderOf(entry.path)))];
  const isOwn = (entry: Entry) =>
    all.length === 1 ||
    (folders.has(folderOf(entry.path)) &&
      finder.splits.get(entry) !== undefined &&
      roleOf(finder.splits.get(entry) ?? '') === roleOf(split ?? ''));
  leftOut.add(
    'image(s) that it does not list',
    images.filter((entry) => !named.has(entry) && isOwn(entry)),
  );

  const ids = new Map(index.categories.map(({ id }, i) => [labels[i], id]));
  const metadata = { classes, counts, categoryIds: classes.map((_, i) => ids.get(i) ?? null), boxFormat: 'xyxy' };
  return { records, metadata, types: { ...DETECTION_TYPES, ...(options.crowd && { crowd: DETECTION_TYPES.labels }) } };
}

/** Boxes that were drawn on a photo as it is stored, moved to where EXIF's `orientation` of 5 to 8 turns them. */
function turned(boxes: number[], [width, height]: number[], orientation: number): number[] {
  return boxes.flatMap((_, at) => {
    if (at % 4 !== 0) return [];
    const [left, top, right, bottom] = boxes.slice(at, at + 4);
    const xs = orientation === 6 || orientation === 7 ? [height - bottom, height - top] : [top, bottom];
    const ys = orientation >= 7 ? [width - right, width - left] : [left, right];
    return [xs[0], ys[0], xs[1], ys[1]];
  });
}

function uprightBoxes(path: string, image: Uint8Array, { size: [width, height], boxes }: Head): number[] {
  const stored = width && height ? imageSize(image) : undefined;
  if (!stored) return boxes;
  const lies = stored.orientation > 4;
  if (width === stored[lies ? 'height' : 'width'] && height === stored[lies ? 'width' : 'height']) return boxes;
  if (width === stored.width && height === stored.height) return turned(boxes, [width, height], stored.orientation);
  const problem = `the image is ${stored.width} by ${stored.height}, but its boxes are for ${width} by ${height}. Use the image that was annotated, or skip it with maxErrors.`;
  throw formatError(path, problem);
}

export const COCO: Layout<CocoOptions, Head> = {
  name: 'coco',
  needs: 'images and a JSON file with the lists "images" and "annotations"',
  async find(ctx, files, options) {
    const images = files.filter(({ path }) => KINDS.image.test(path));
    if (images.length === 0) return undefined;
    const json = [
      ...groupBy(
        files.filter(({ path }) => /\.json$/i.test(path)),
        ({ path }) => folderOf(path),
      ).values(),
    ];
    const few = json.flatMap((group) =>
      group.length > MOST_IN_FOLDER
        ? group.filter(({ path }) => /coco|instances|annotations/i.test(nameOf(path)))
        : group,
    );
    const sniffed = options.annotations ? [] : await mapLimited(few, isAnnotations);
    const known = options.annotations
      ? filesNamed(files, options.annotations, 'coco: annotations')
      : few.filter((_, i) => sniffed[i]);
    const detection = known.filter(({ path }) => !OTHER_TASK.test(nameOf(path)));
    const all = detection.length > 0 ? detection : known.filter(({ path }) => !nameOf(path).startsWith('captions_'));
    if (all.length === 0) return undefined;
    const folders = splitFolders([...all, ...images].map(({ path }) => path));
    const splitOf = new Map(
      all.map((file, i) => [file, splitName(withoutExtension(nameOf(file.path))) ?? folders[i]?.name]),
    );
    const isTraining = (file: Entry) => roleOf(splitOf.get(file) ?? '') === 'train';
    all.sort((a, b) => +isTraining(b) - +isTraining(a));
    return {
      splits: namesOf([...splitOf.values()]),
      async load(split, leftOut) {
        const own = all.filter((file) => splitOf.get(file) === split);
        const paths = own.map(({ path }) => path);
        if (own.length > 1)
          throw new ChoiceError(`coco: each of ${listed(paths)} holds annotations.`, 'annotations', paths);
        const others = all.filter((file) => split === undefined || splitOf.get(file) !== undefined);
        const loaded = await load(ctx, own[0], others, images, split, options, leftOut);
        return {
          ...loaded,
          known: [...images, ...(options.annotations ? few : known.filter((file) => !all.includes(file))), ...others],
        };
      },
    };
  },
  decode(path, [image], head) {
    const crowd = head.crowd && { crowd: detections([], head.crowd).labels };
    return { image, ...detections(uprightBoxes(path, image, head), head.labels), ...crowd, path };
  },
};

/**
 * A COCO detection dataset, in a folder or in archives. A sample is `{ image, boxes, labels, path }`, as `together`
 * takes it. `describe()` gives the class names, and the `categoryIds` that the labels stand for.
 */
export function coco<T = DetectionSample>(folder: Folder, options: CocoOptions = {}): Dataset<T> {
  checkLayoutOptions('coco', options, ['annotations'], ['crowd']);
  checkChoice('coco: crowd', options.crowd ?? false, [true, false]);
  return layoutSource(COCO, folder, options);
}
