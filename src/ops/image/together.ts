// One geometric draw for an image, its masks and its boxes.
import { checkChoice, checkNumber, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { findField, withField } from '../../base/fields.ts';
import type { NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, NO_CONTEXT, type OpContext, traitsOf } from '../../base/op.ts';
import { channelsOf, checkImage } from './arrays.ts';
import { type AnyImageOp, choiceOf } from './augment/choice.ts';
import { type Box, type BoxFormat, hasArea, keepLabels, moveBox, readBoxes, warpBox, writeBoxes } from './boxes.ts';
import { addSteps, type ImageOp, render, type Step, stepsOf } from './pass.ts';
import { Plan } from './plan.ts';
import { type DrawWarp, warp, warpsOf } from './warp.ts';

type Names<Name extends string> = Name | readonly Name[];

/** Which fields move. `image`, `mask` and `labels` take one name or several. */
export interface TogetherOptions<Field extends string = string, Boxes extends string = string> {
  image: Names<Field>;
  /** Resampled with `'nearest'`, so no new classes appear. */
  mask?: Names<Field>;
  /** The class of a mask's padding and corners. Default 0. */
  maskFill?: number;
  /** Boxes in pixels, which come out as a float32 `[N, 4]` array. */
  boxes?: Boxes;
  /** Default `'xyxy'`. */
  boxFormat?: BoxFormat;
  /**
   * Every field with one entry for each box. When given, even as `[]`, a box that leaves the image is dropped with
   * its entries. Otherwise it stays in its row, with no area.
   */
  labels?: Names<Field>;
}

/** A sample after `together`. */
export type Moved<T, Boxes extends string> = { [K in keyof T]: K extends Boxes ? NDArray<'float32'> : T[K] };

/** A dotted name may be a key or a path, so the types ask for neither. */
type Undotted<Name extends string> = Exclude<Name, `${string}.${string}`>;

interface Scene {
  images: NDArray[];
  masks: NDArray[];
  boxes: Box[];
}

/** Neighbouring steps, which fuse; a warp; or the parts of the branch that is drawn. */
type Part = Step[] | DrawWarp | { choose(ctx: Context): Part[] };

function partOf(op: AnyImageOp): Part {
  const choice = choiceOf(op);
  if (choice) {
    const branches = choice.branches.map(partsOf);
    return { choose: (ctx) => branches[choice.draw(ctx)] };
  }
  const steps = stepsOf(op);
  const part = steps?.every(({ kind }) => kind !== 'levels' && kind !== 'layout') ? [...steps] : warpsOf(op);
  if (part) return part;
  const name = (op && traitsOf(op)?.name) ?? show(op);
  const message = `together takes crops, resizes, flips, pads and warps, but got ${name}. Put that in mapField().`;
  throw new ShardfeedError('option', message);
}

function partsOf(ops: AnyImageOp[]): Part[] {
  const parts: Part[] = [];
  for (const part of ops.map(partOf)) {
    const last = parts.at(-1);
    if (Array.isArray(last) && Array.isArray(part)) last.push(...part);
    else parts.push(part);
  }
  return parts;
}

function move(scene: Scene, part: Part, maskFill: number, ctx: OpContext): void {
  if ('choose' in part) {
    for (const inner of part.choose(ctx)) move(scene, inner, maskFill, ctx);
    return;
  }
  if (!Array.isArray(part)) {
    const [height, width] = scene.images[0].shape;
    const drawn = part(ctx, height, width);
    scene.images = scene.images.map((image) => warp(image, drawn, ctx));
    scene.masks = scene.masks.map((mask) => warp(mask, { ...drawn, filter: 'nearest', fill: maskFill }, ctx));
    scene.boxes = scene.boxes.map((box) => warpBox(box, drawn, height, width));
    return;
  }
  const plan = new Plan();
  const follow = (image: NDArray) => render(image, Object.assign(plan, { channels: channelsOf(image) }), ctx);
  for (let next = 0; next < part.length; ) {
    const [height, width] = scene.images[0].shape;
    next = addSteps(plan.reset(height, width, 1), part, next, ctx);
    scene.images = scene.images.map(follow);
    plan.filter = 'nearest';
    plan.fill = maskFill;
    scene.masks = scene.masks.map(follow);
    scene.boxes = scene.boxes.map((box) => moveBox(box, plan));
  }
}

function checkNames(option: string, given: Names<string> | undefined, least = 0): string[] {
  const names = [given ?? []].flat();
  if (names.length >= least && names.every((name) => typeof name === 'string')) return names;
  throw optionError(`The ${option} of together`, 'the name of a field, or a list of names', given);
}

function fieldOf(sample: Record<string, unknown>, field: string): unknown {
  const value = findField(sample, field);
  if (value !== undefined) return value;
  const message = `together found no field "${field}" among ${show(Object.keys(sample ?? {}))}. Use it in map().`;
  throw new ShardfeedError('sample', message, { field });
}

/** For `map`: applies crops, resizes, flips, pads and warps to several fields of a sample, with one draw for all. */
export function together<Field extends string, Boxes extends string = never>(
  options: TogetherOptions<Field, Boxes>,
  ...ops: ImageOp[]
): <T extends Record<Undotted<Field | Boxes>, unknown>>(sample: T, ctx?: Context) => Moved<T, Boxes> {
  checkOptions('together', options, ['image', 'mask', 'maskFill', 'boxes', 'boxFormat', 'labels']);
  const { boxes, boxFormat = 'xyxy', maskFill = 0 } = options;
  const images = checkNames('image', options.image, 1);
  const masks = checkNames('mask', options.mask);
  const labels = options.labels === undefined ? undefined : checkNames('labels', options.labels);
  if (boxes === undefined ? labels : typeof boxes !== 'string') {
    throw optionError('The boxes of together', 'the name of a field', boxes);
  }
  checkNumber('The maskFill of together', maskFill);
  checkChoice('The boxFormat of together', boxFormat, ['xyxy', 'xywh']);
  const parts = partsOf(ops);
  const inner = ops.map(traitsOf);
  const traits = {
    name: `together(${inner.map((op) => op?.name).join(', ')})`,
    settings: { images, masks, maskFill, boxes, boxFormat, labels, ops: inner.map((op) => op?.settings ?? null) },
    random: inner.some((op) => op?.random),
  };

  return builtin(traits, (sample: Record<string, unknown>, ctx: OpContext = NO_CONTEXT) => {
    // A sample for a prediction has no masks, boxes or labels.
    const present = (field?: string): field is string =>
      field !== undefined && !(ctx.partial && findField(sample, field) === undefined);
    const pictures = [...images, ...masks.filter(present)];
    let size: number[] | undefined;
    const arrays = pictures.map((field) => {
      const array = fieldOf(sample, field);
      checkImage(`together, for "${field}",`, array);
      size ??= array.shape.slice(0, 2);
      if (array.shape[0] === size[0] && array.shape[1] === size[1])
        return { ...array, shape: [...size, channelsOf(array)] };
      const message = `"${field}" is ${show(array.shape)}, but "${images[0]}" is ${show(size)}. Resize one of them.`;
      throw new ShardfeedError('sample', message, { field });
    });
    const scene: Scene = {
      images: arrays.slice(0, images.length),
      masks: arrays.slice(images.length),
      boxes: present(boxes) ? readBoxes(boxes, fieldOf(sample, boxes), boxFormat) : [],
    };
    for (const part of parts) move(scene, part, maskFill, ctx);

    let result = sample;
    const set = (field: string, value: unknown): void => {
      result = withField(result, field, value);
    };
    for (const [i, array] of [...scene.images, ...scene.masks].entries()) set(pictures[i], array);
    if (present(boxes)) set(boxes, writeBoxes(labels ? scene.boxes.filter(hasArea) : scene.boxes, boxFormat));
    for (const field of labels?.filter(present) ?? []) {
      set(field, keepLabels(field, fieldOf(sample, field), scene.boxes.map(hasArea)));
    }
    return result;
  }) as never;
}
