// YOLO detection, as Ultralytics and Darknet lay it out: images, and a text file of boxes for each.
import { optionError } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { imageSize } from '../../ops/image/codecs/size.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { listed } from '../common/field-choice.ts';
import { textOf } from '../common/small-text.ts';
import { cleanName } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import type { Folder } from '../folders/listing.ts';
import { groupBy, isNote, KINDS } from '../folders/paths.ts';
import { DETECTION_TYPES, type DetectionSample, detections } from './boxes.ts';
import { checkLayoutOptions, type Layout, type LayoutOptions, layoutSource, readText } from './layout.ts';
import { isNameList, listedClasses, pairKeys, splitsOfImages } from './pairs.ts';
import { parseObjects, type YoloRules } from './yolo-labels.ts';

/** `labels` has the label of each number in the files, where the classes option orders them anew. */
type Head = YoloRules & { file?: string; labels?: number[] };

/** As many text files are looked at to tell boxes from captions. */
const SURVEYED = 32;
/** A larger class number without a list of names is a mistake. */
const MOST_CLASSES = 100_000;

/** What a `data.yaml` says. Undefined for a YAML file that names no classes. */
async function readSettings(file: Entry): Promise<{ file: Entry; names: string[]; keypoints: number } | undefined> {
  const text = await readText(file);
  if (!/^[\s{]*["']?names["']?\s*:/m.test(text)) return undefined;
  const { parse } = await import('yaml');
  try {
    // In this schema all is text, so that the classes `no` and `007` keep their names.
    const { names, kpt_shape: shape } = parse(text.replace(/\r\n?/g, '\n'), { schema: 'failsafe', logLevel: 'error' });
    // The name of a file of names.
    if (typeof names === 'string' && /\.\w+$/.test(names)) return undefined;
    const list = isRecord(names) ? Object.keys(names).map((_, label) => names[label]) : names;
    if (!Array.isArray(list) || !list.every((name) => typeof name === 'string')) {
      throw new Error('names must be a list, or be numbered from 0 without gaps');
    }
    return {
      file,
      names: list.map(cleanName),
      keypoints: Array.isArray(shape) ? Number(shape[0]) * Number(shape[1]) : 0,
    };
  } catch (cause) {
    throw formatError(
      file.path,
      `it cannot be read (${messageOf(cause).split('\n')[0]}). Correct it.`,
      undefined,
      cause,
    );
  }
}

/** Without a list of names, only all the text files together tell how many classes there are. */
async function numberedClasses(texts: Entry[]): Promise<string[]> {
  let count = 0;
  await mapLimited(texts, async (text) => {
    for (const [, label] of (await readText(text)).matchAll(/^[ \t]*(\d+)/gm)) {
      if (Number(label) < MOST_CLASSES) count = Math.max(count, Number(label) + 1);
    }
  });
  return Array.from({ length: count }, (_, label) => String(label));
}

/** The place in `given` of each of the folder's names. Undefined where `given` only calls them something else. */
function relabeled(named: string[], given: readonly string[]): number[] | undefined {
  const labels = named.map((name) => given.indexOf(name));
  if (labels.every((label, i) => label === i || label < 0) && given.length >= named.length) return undefined;
  if (!labels.includes(-1)) return labels;
  throw optionError('yolo: classes', `a list with all of ${listed(named)}`, given);
}

export const YOLO: Layout<LayoutOptions, Head> = {
  name: 'yolo',
  needs: 'images and text files of the same names, with a class and four numbers on each line',
  async find(ctx, files, options) {
    const keyOf = pairKeys();
    const images = files.filter(({ path }) => KINDS.image.test(path));
    const imageKeys = new Set(images.map(({ path }) => keyOf(path)));
    const allTexts = files.filter(({ path }) => /\.txt$/i.test(path));
    const texts = allTexts.filter(({ path }) => imageKeys.has(keyOf(path)));
    if (texts.length === 0) return undefined;
    const yamls = await mapLimited(
      files.filter(({ path }) => /\.ya?ml$/i.test(path)),
      readSettings,
    );
    const [settings, ...others] = yamls.filter((found) => !!found);
    if (!settings) {
      const filled = texts.filter(({ size }) => size !== 0).slice(0, SURVEYED);
      const seen = (await mapLimited(filled, readText)).filter((text) => text.trim());
      if (!seen.some((text) => /^\s*\d[\d.e+]*([ \t]+[-+\d.,e]+){4,}\s*$/im.test(text))) return undefined;
    }
    const byKey = groupBy(texts, ({ path }) => keyOf(path));
    const paired = new Set(texts);
    const rest = allTexts.filter((text) => !paired.has(text));
    const splits = await splitsOfImages(images, rest);
    return {
      splits: splits.names,
      async load(split, leftOut) {
        const other = others.find(({ names }) => names.join('\n') !== settings.names.join('\n'));
        if (other && !options.classes) {
          throw new ShardfeedError(
            'option',
            `yolo: ${settings.file.path} and ${other.file.path} name different classes. Give the classes option.`,
          );
        }
        const unpaired = files.filter((file) => !paired.has(file));
        const named = other ? undefined : (settings?.names ?? (await listedClasses('yolo', unpaired, options.classes)));
        const classes = [...(options.classes ?? named ?? (await numberedClasses(texts)))];
        const labels = options.classes && named && relabeled(named, options.classes);
        const rules = { classes: (labels ?? classes).length, keypoints: settings?.keypoints ?? 0, labels };
        const records = splits.imagesOf(split, leftOut).map((image) => {
          // An image without a text file shows nothing but background.
          const own = byKey.get(keyOf(image.path)) ?? [];
          if (own.length > 1)
            throw formatError(image.path, `both ${own[0].path} and ${own[1].path} hold its boxes. Leave one out.`);
          return { path: image.path, entries: [image, ...own], head: { ...rules, file: own[0]?.path } };
        });
        if (records.every(({ head }) => !head.file))
          ctx.warn(`yolo: no image of the split ${split} has a text file, so none has boxes.`);
        leftOut.add(
          'text file(s) without an image',
          rest.filter((text) => !isNameList(text) && !splits.lists.includes(text) && !isNote(text.path)),
        );
        // Ultralytics leaves its caches beside the labels.
        const known = files.filter((file) => /\.(txt|ya?ml|cache|data)$/i.test(file.path) || isNameList(file));
        return {
          records,
          metadata: { classes, boxFormat: 'xyxy' },
          types: DETECTION_TYPES,
          known: [...images, ...known],
        };
      },
    };
  },
  decode(path, [image, text], head) {
    const objects = head.file ? parseObjects(textOf(text), head.file, head) : [];
    const stored = imageSize(image);
    if (!stored)
      throw formatError(path, 'this is no image whose size can be read. Replace it, or skip it with maxErrors.');
    const size = stored.orientation > 4 ? [stored.height, stored.width] : [stored.width, stored.height];
    const boxes = objects.flatMap(({ box }) => box.map((fraction, i) => fraction * size[i % 2]));
    return {
      image,
      ...detections(
        boxes,
        objects.map(({ label }) => head.labels?.[label] ?? label),
      ),
      path,
    };
  },
};

/**
 * A YOLO detection dataset, in a folder or an archive. A sample is `{ image, boxes, labels, path }`, with the boxes in
 * pixels, as `together` takes them. `describe()` gives the class names, from `data.yaml` or `classes.txt`.
 */
export function yolo<T = DetectionSample>(folder: Folder, options: LayoutOptions = {}): Dataset<T> {
  checkLayoutOptions('yolo', options, []);
  return layoutSource(YOLO, folder, options);
}
