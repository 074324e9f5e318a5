// Borders: of a given width, or as wide as it takes to fill a size.
import { checkInteger, checkNumber, checkOptions, optionError } from '../../../base/check.ts';
import { checkLimit } from '../../../base/limits.ts';
import { checkFilter, checkSize, type FilterOptions, type Size } from '../options.ts';
import { type ImageOp, pass, type Step } from '../pass.ts';
import { resizeTo } from '../resize.ts';

const SIDES = ['top', 'bottom', 'left', 'right'] as const;

/** Pixels on every side, or on each by its name. */
export type Border = number | { top?: number; bottom?: number; left?: number; right?: number };

/** What `pad` fills with. */
export interface PadOptions {
  /** The value of the border, in the image's own units. Default 0. */
  fill?: number;
}

/** How `letterbox` resizes, and what it fills with. */
export interface LetterboxOptions extends PadOptions, FilterOptions {}

/** Adds a border of one value. */
export function pad(border: Border, options: PadOptions = {}): ImageOp {
  checkOptions('pad', options, ['fill']);
  if (Array.isArray(border)) throw optionError('The border of pad', 'a number or { top, bottom, left, right }', border);
  if (typeof border !== 'number') checkOptions('The border of pad', border, SIDES);
  const [top, bottom, left, right] = SIDES.map((side) =>
    checkInteger('The border of pad', typeof border === 'number' ? border : (border[side] ?? 0)),
  );
  const fill = checkNumber('The fill of pad', options.fill ?? 0);
  const addTo: Step['addTo'] = (plan) => {
    const [height, width] = [plan.y.size + top + bottom, plan.x.size + left + right];
    checkLimit('pixels', height * width, 'The padded image');
    plan.y.crop(-top, height);
    plan.x.crop(-left, width);
    plan.fill = fill;
  };
  return pass([{ name: 'pad', settings: [top, bottom, left, right, fill], kind: 'pad', addTo }]);
}

/** Resizes an image to fit into `size` with its proportions, and centres it there between borders. */
export function letterbox(size: Size, options: LetterboxOptions = {}): ImageOp {
  checkOptions('letterbox', options, ['fill', 'filter']);
  const [height, width] = checkSize('The size of letterbox', size);
  const fill = checkNumber('The fill of letterbox', options.fill ?? 0);
  const filter = checkFilter('letterbox', options.filter);
  const addTo: Step['addTo'] = (plan) => {
    const { x, y } = plan;
    const scale = Math.min(height / y.size, width / x.size);
    const scaled = (side: number): number => Math.max(1, Math.round(side * scale));
    resizeTo(plan, scaled(y.size), scaled(x.size), filter);
    y.crop(-((height - y.size) >> 1), height);
    x.crop(-((width - x.size) >> 1), width);
    plan.fill = fill;
  };
  return pass([{ name: 'letterbox', settings: [height, width, fill, filter], kind: 'resize', addTo }]);
}
