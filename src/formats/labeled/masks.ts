// Segmentation: images, and for each a mask of the same name in a folder beside theirs.
import { ShardfeedError } from '../../base/errors.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { below, isImageFolder, isMaskFolder } from '../folders/classes.ts';
import type { Entry } from '../folders/entries.ts';
import type { Folder } from '../folders/listing.ts';
import { folderOf, groupBy, KINDS } from '../folders/paths.ts';
import { ChoiceError, namesOf } from '../folders/splits.ts';
import { checkLayoutOptions, type Layout, type LayoutOptions, layoutSource } from './layout.ts';
import { isNameList, listedClasses, pairKeys, splitsOfImages } from './pairs.ts';

/** What `imageMasks` reads. */
export interface ImageMasksOptions extends LayoutOptions {
  /** The name of the folder of images, where it is none of `images`, `img`, `JPEGImages` and their like. */
  images?: string;
  /** The name of the folder of masks, where it is none of `masks`, `labels`, `annotations` and their like. */
  masks?: string;
}

/** A sample of `imageMasks`. Both are encoded: `decodeImage({ mode: 'unchanged' })` keeps a mask's class numbers. */
export type MaskSample = { image: Uint8Array<ArrayBuffer>; mask: Uint8Array<ArrayBuffer>; path: string };

const MASK_ENDING = /[-_.](masks?|seg|segmentation|gt|label|gtFine_labelIds)(?=\.[^./]+$)/i;
const IMAGE_ENDING = /[-_.](image|img|sat|leftImg8bit)(?=\.[^./]+$)/i;

export const IMAGE_MASKS: Layout<ImageMasksOptions> = {
  name: 'imageMasks',
  needs: 'images and masks of the same names, as in images/1.jpg and masks/1.png',
  async find(_ctx, files, options) {
    const pictures = files.filter(({ path }) => KINDS.image.test(path));
    const given = [options.images, options.masks].flatMap((folder) => folder?.split('/') ?? []);
    const keyOf = pairKeys((name) => given.includes(name) || isImageFolder(name) || isMaskFolder(name));
    // The folder that holds all, even if it is called segmentation, tells no mask from an image.
    const depth = commonDepth(pictures);
    const inMaskFolder = new Set(
      namesOf(pictures.map(({ path }) => folderOf(path))).filter((folder) =>
        options.masks ? below(folder, options.masks) !== undefined : folder.split('/').slice(depth).some(isMaskFolder),
      ),
    );
    const isMask = ({ path }: Entry) => inMaskFolder.has(folderOf(path)) || (!options.masks && MASK_ENDING.test(path));
    const masks = groupBy(pictures.filter(isMask), ({ path }) => keyOf(path.replace(MASK_ENDING, '')));
    const isImage = ({ path }: Entry) =>
      options.images ? below(path, options.images) !== undefined : !path.split('/').slice(depth, -1).some(isMaskFolder);
    const others = pictures.filter((file) => !isMask(file) && isImage(file));
    const masksOf = ({ path }: Entry) =>
      masks.get(keyOf(path)) ?? masks.get(keyOf(path.replace(IMAGE_ENDING, ''))) ?? [];
    const paired = others.filter((image) => masksOf(image).length > 0);
    // One photo that happens to end in _mask makes no segmentation dataset.
    if (paired.length === 0 || (inMaskFolder.size === 0 && 4 * paired.length < others.length)) return undefined;
    const splits = await splitsOfImages(others, files);
    return {
      splits: splits.names,
      async load(split, leftOut) {
        const images = splits.imagesOf(split, leftOut);
        const records = images.flatMap((image) => {
          const own = masksOf(image);
          if (own.length > 1) {
            const folders = namesOf(own.map(({ path }) => folderOf(path).split('/').slice(depth, -1).join('/')));
            const problem = `imageMasks: both ${own[0].path} and ${own[1].path} may be the mask of ${image.path}.`;
            throw folders.length > 1
              ? new ChoiceError(problem, 'masks', folders)
              : new ShardfeedError('option', `${problem} Leave one out.`);
          }
          if (own.length === 0) leftOut.add('image(s) without a mask', [image]);
          return own.map((mask) => ({ path: image.path, entries: [image, mask] }));
        });
        if (records.length === 0) {
          throw new ShardfeedError(
            'option',
            `imageMasks: no image of the split ${split} has a mask. Read them with files().`,
          );
        }
        const used = new Set(paired.flatMap(masksOf));
        leftOut.add(
          'mask(s) without an image',
          [...masks.values()].flat().filter((mask) => !used.has(mask)),
        );
        const classes = options.classes ?? (await listedClasses('imageMasks', files));
        const known = [...pictures, ...splits.lists, ...files.filter(isNameList)];
        return { records, metadata: { ...(classes && { classes: [...classes] }) }, types: {}, known };
      },
    };
  },
  decode: (path, [image, mask]) => ({ image, mask, path }),
};

/** How many folders all of some sorted files share. */
function commonDepth(files: Entry[]): number {
  const [first, last] = [files[0], files.at(-1)].map((file) => file?.path.split('/').slice(0, -1) ?? []);
  const depth = first.findIndex((name, i) => name !== last[i]);
  return depth < 0 ? first.length : depth;
}

/** Images with their segmentation masks, in a folder or an archive. A sample is `{ image, mask, path }`. */
export function imageMasks<T = MaskSample>(folder: Folder, options: ImageMasksOptions = {}): Dataset<T> {
  checkLayoutOptions('imageMasks', options, ['images', 'masks']);
  return layoutSource(IMAGE_MASKS, folder, options);
}
