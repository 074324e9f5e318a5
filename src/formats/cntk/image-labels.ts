// The labels of image maps and of Base64 image files.
import { checkChoice, checkInteger, show } from '../../base/check.ts';
import { type NDArray, zeros } from '../../base/ndarray.ts';
import { lineError, type Place } from '../text/pieces.ts';

/** How the readers of labelled images give their labels. */
export interface ImageLabelOptions<OneHot extends boolean = boolean> {
  /** The number of classes. A label must be under it. */
  classes?: number;
  /** Gives each label as a float32 vector of length `classes`, as CNTK does. Default false. */
  oneHot?: OneHot;
}

/** `image` is the encoded file, for `decodeImage()`. */
export interface LabeledImageFile<OneHot extends boolean> {
  key: string;
  image: Uint8Array;
  label: OneHot extends true ? NDArray<'float32'> : number;
}

export function checkLabelOptions(reader: string, { classes, oneHot = false }: ImageLabelOptions): void {
  checkChoice(`${reader}: oneHot`, oneHot, [true, false]);
  if (oneHot || classes !== undefined) checkInteger(`${reader}: classes`, classes, 1, 2 ** 24);
}

export function parseLabel(text: string, place: Place, { classes = 2 ** 31 }: ImageLabelOptions): number {
  const label = /^\d+(\.0*)?$/.test(text) ? Number(text) : classes;
  if (label < classes) return label;
  throw lineError(
    place,
    `the label ${show(text)} is not a whole number under ${classes}. Correct it or \`classes\`.`,
    'label',
  );
}

export function labelOf(label: number, { classes, oneHot }: ImageLabelOptions): number | NDArray<'float32'> {
  if (!oneHot) return label;
  const vector = zeros('float32', [classes as number]);
  vector.data[label] = 1;
  return vector;
}

/** The tab-separated columns of a line. */
export function columnsOf(line: string): string[] {
  return line
    .trim()
    .split('\t')
    .map((column) => column.trim());
}
