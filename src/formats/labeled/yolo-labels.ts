// The text file of a YOLO image: a line for each object, with its class and then fractions of the image's size.
import { show } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';

export interface YoloObject {
  label: number;
  /** Left, top, right and bottom, as fractions. */
  box: number[];
}

export interface YoloRules {
  /** Labels must be below this. */
  classes: number;
  /** How many numbers for key points follow each box. */
  keypoints: number;
}

/** Tools round, and let a box hang a little over the edge. Numbers beyond this are pixels. */
const SLACK = 0.05;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function parseObjects(text: string, file: string, { classes, keypoints }: YoloRules): YoloObject[] {
  return text.split(/\r\n?|\n/).flatMap((whole, i) => {
    const line = whole.replace(/#.*/, '').replaceAll('\x1a', '').trim();
    if (!line) return [];
    const refuse = (problem: string) => formatError(file, `line ${i + 1}, ${show(line)}, ${problem}. Correct it.`);
    // Tools that follow the system's language write decimal commas.
    const words = line.split(/\s+/).map((word) => word.replace(/^([+-]?\d*),(\d+)$/, '$1.$2'));
    const [label, ...numbers] = words.map((word) => (NUMBER.test(word) ? Number(word) : Number.NaN));
    const isBox = numbers.length === 4 || numbers.length === 4 + keypoints;
    const isPolygon = keypoints === 0 && numbers.length >= 6 && numbers.length % 2 === 0;
    if (!(isBox || isPolygon) || [label, ...numbers].some(Number.isNaN)) {
      throw refuse('is not a class and then x, y, width and height, or the points of a polygon');
    }
    if (!Number.isInteger(label) || label < 0 || label >= classes) {
      throw refuse(`must begin with a class${classes < Infinity ? ` from 0 to ${classes - 1}` : "'s number"}`);
    }
    const used = isBox ? numbers.slice(0, 4) : numbers;
    const [x, y, width, height] = used;
    if (used.some((number) => number < -SLACK || number > 1 + SLACK) || (isBox && (width < 0 || height < 0))) {
      throw refuse("must hold fractions of the image's size, from 0 to 1");
    }
    if (isBox) return [{ label, box: [x - width / 2, y - height / 2, x + width / 2, y + height / 2] }];
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    used.forEach((number, at) => {
      box[at % 2] = Math.min(box[at % 2], number);
      box[2 + (at % 2)] = Math.max(box[2 + (at % 2)], number);
    });
    return [{ label, box }];
  });
}
