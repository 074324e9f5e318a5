// One field of a sample for a page: a picture with its boxes and mask drawn over it, or a line of text.
import { isNDArray, type NDArray } from '../../base/ndarray.ts';
import type { Context } from '../../base/op.ts';
import type { Json, Sample } from '../../base/values.ts';
import { mediaTypeOf } from '../../formats/detect/media.ts';
import { classOfField, summaryOfField } from '../../formats/detect/summary.ts';
import { element } from './element.ts';
import { pictureOf } from './picture.ts';

/** The longer side of the drawing, in pixels. */
const SIDE = 400;
const MOST_NAMES = 30;
const TEXT_LENGTH = 200;
/** Red, green and blue of the first classes. Later ones use them again. */
const COLOURS = [
  [255, 64, 64],
  [48, 220, 96],
  [80, 160, 255],
  [255, 208, 0],
  [240, 96, 255],
  [0, 224, 224],
  [255, 144, 32],
  [184, 160, 255],
];

const colourOf = (label: number) => COLOURS[Math.abs(label) % COLOURS.length];
const isEncoded = (value: unknown): value is Uint8Array<ArrayBuffer> =>
  value instanceof Uint8Array && !!mediaTypeOf(value)?.startsWith('image/');

function canvasOf(width: number, height: number): CanvasRenderingContext2D {
  return element('canvas', { width, height }).getContext('2d', {
    willReadFrequently: true,
  }) as CanvasRenderingContext2D;
}

/** A colour for each class but 0. A canvas would turn a palette's indices into colours, so the decoder gives them. */
async function maskLayer(
  bytes: Uint8Array,
  width: number,
  height: number,
  opacity: number,
): Promise<HTMLCanvasElement> {
  const { decodeImage } = await import('../../ops/image/decode.ts');
  const { shape, data } = await decodeImage({ mode: 'unchanged' })(bytes, {} as Context);
  const isNoisy = mediaTypeOf(bytes) === 'image/jpeg';
  const layer = new ImageData(width, height);
  for (let i = 0; i < width * height; i++) {
    const [y, x] = [
      Math.floor((Math.floor(i / width) * shape[0]) / height),
      Math.floor(((i % width) * shape[1]) / width),
    ];
    const at = (y * shape[1] + x) * shape[2];
    const value = [...data.subarray(at, at + (shape[2] < 3 ? 1 : 3))].map((level) =>
      isNoisy && level < 128 ? 0 : isNoisy ? 255 : level,
    );
    const own = value.some((level) => level !== value[0]) ? value : colourOf(value[0]);
    if (value.some(Boolean)) layer.data.set([...own, 255 * opacity], 4 * i);
  }
  const context = canvasOf(width, height);
  context.putImageData(layer, 0, 0);
  return context.canvas;
}

function drawBoxes(
  context: CanvasRenderingContext2D,
  boxes: NDArray,
  labels: unknown,
  scale: number,
  metadata: Record<string, Json>,
): void {
  Object.assign(context, { lineWidth: 3, font: '600 20px system-ui, sans-serif', textBaseline: 'top' });
  for (let i = 0; i < boxes.shape[0]; i++) {
    const [left, top, right, bottom] = Array.from(
      boxes.data.subarray(4 * i, 4 * i + 4) as Float32Array,
      (n) => n * scale,
    );
    const label = isNDArray(labels) ? Number(labels.data[i]) : 0;
    context.strokeStyle = context.fillStyle = `rgb(${colourOf(label)})`;
    context.strokeRect(left, top, right - left, bottom - top);
    const name = classOfField(metadata, 'labels', label);
    if (!name || boxes.shape[0] > MOST_NAMES) continue;
    const [width, y] = [context.measureText(name).width + 8, Math.max(0, top - 24)];
    const x = Math.max(0, Math.min(left - 1.5, context.canvas.width - width));
    context.fillRect(x, y, width, 24);
    context.fillStyle = 'black';
    context.fillText(name, x + 4, y + 3);
  }
}

async function annotated(
  sample: Sample,
  field: string,
  label: string,
  metadata: Record<string, Json>,
): Promise<HTMLElement> {
  const bitmap = await createImageBitmap(new Blob([sample[field]]));
  const scale = SIDE / Math.max(bitmap.width, bitmap.height);
  const [width, height] = [bitmap.width, bitmap.height].map((side) => Math.max(1, Math.round(side * scale)));
  const context = canvasOf(width, height);
  if (field === 'image') context.drawImage(bitmap, 0, 0, width, height);
  else context.fillRect(0, 0, width, height);
  bitmap.close();
  if (isEncoded(sample.mask))
    context.drawImage(await maskLayer(sample.mask, width, height, field === 'image' ? 0.5 : 1), 0, 0);
  if (field === 'image' && hasBoxes(sample, metadata)) drawBoxes(context, sample.boxes, sample.labels, scale, metadata);
  return Object.assign(context.canvas, { role: 'img', ariaLabel: label, className: 'annotated' });
}

const hasBoxes = ({ boxes }: Sample, { boxFormat }: Record<string, Json>) =>
  boxFormat === 'xyxy' && isNDArray(boxes) && boxes.shape[1] === 4;

/**
 * A field of a sample as an element or as text. `image` has the sample's `boxes` and `mask` drawn over it, and labels
 * are shown with their names from the `metadata` of `describe()`.
 */
export async function showField(
  sample: Sample,
  field: string,
  metadata: Record<string, Json> = {},
): Promise<HTMLElement | string> {
  const label = typeof sample.path === 'string' ? `${field} of ${sample.path}` : field;
  const isAnnotated = field === 'mask' || (field === 'image' && (isEncoded(sample.mask) || hasBoxes(sample, metadata)));
  if (isAnnotated && isEncoded(sample[field])) {
    return annotated(sample, field, label, metadata).catch((error) => `Cannot be drawn: ${error.message}`);
  }
  // Many boxes have the shape of a picture.
  const picture = field === 'boxes' ? undefined : pictureOf(sample[field], label);
  return picture ?? summaryOfField(sample, field, metadata, TEXT_LENGTH);
}
