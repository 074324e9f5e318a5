// CNTK's Base64 image files as a source: a label and a whole image on each line.

import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, type TextFileOptions, textIdentity } from '../text/file.ts';
import { type BlankRowOptions, checkBlankRows } from '../text/omissions.ts';
import { lineError, type Place, type TextPiece } from '../text/pieces.ts';
import { lineSpans, packRecords, unpackRecord } from '../text/records.ts';
import { cutShards } from '../text/source.ts';
import {
  checkLabelOptions,
  columnsOf,
  type ImageLabelOptions,
  type LabeledImageFile,
  labelOf,
  parseLabel,
} from './image-labels.ts';

/** The options of `base64Images`. */
export interface Base64ImagesOptions<OneHot extends boolean = boolean>
  extends ImageLabelOptions<OneHot>,
    TextFileOptions,
    BlankRowOptions {}

function decodeBase64(text: string, place: Place): Uint8Array {
  let end = text.length;
  while (end > 0 && !/[\w+/=]/.test(text[end - 1])) end--;
  try {
    if (end === 0 || end % 4 !== 0) throw new RangeError('wrong length');
    const binary = atob(text.slice(0, end));
    const bytes = new Uint8Array(binary.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
    return bytes;
  } catch {
    throw lineError(place, 'the image is cut off, or is not padded Base64 on one line. Encode it again.', 'image');
  }
}

/** Reads Base64 image files. Each line is a sample; without a key column, its number from 0 is the field `key`. */
export function base64Images<OneHot extends boolean = false>(
  files: Files,
  options: Base64ImagesOptions<OneHot> = {},
): Dataset<LabeledImageFile<OneHot>> {
  checkTextOptions('base64Images', options, ['classes', 'oneHot', 'blankRows']);
  checkBlankRows('base64Images', options);
  checkLabelOptions('base64Images', options);
  const list = expandFiles(files);
  return fromSource({
    name: 'base64Images',
    identity: textIdentity(list, options),
    open: (ctx) => cutShards(ctx, list, options),
    parse: (piece: TextPiece) => packRecords(piece, lineSpans(piece.bytes), { blankRows: options.blankRows }),
    decode(record: Uint8Array, origin) {
      const { text, place } = unpackRecord(record, origin);
      const columns = columnsOf(text);
      if (columns.length < 2 || columns.length > 3) {
        throw lineError(
          place,
          `the line has ${columns.length} columns. Write label and image, or key, label and image, with tabs.`,
        );
      }
      const [key, label, image] = columns.length === 2 ? [String(place.line - 1), ...columns] : columns;
      return { key, image: decodeBase64(image, place), label: labelOf(parseLabel(label, place, options), options) };
    },
  });
}
