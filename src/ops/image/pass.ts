// Operations as steps that add to a plan, so that neighbours fuse into one pass over the pixels.
import type { DType, NDArray } from '../../base/ndarray.ts';
import { builtin, type Context, NO_CONTEXT, type OpContext, type Traits } from '../../base/op.ts';
import { channelsOf, checkImage } from './arrays.ts';
import { Plan } from './plan.ts';
import { renderBytes } from './render-bytes.ts';
import { renderNumbers } from './render-numbers.ts';

/** An operation that keeps the element type of its image. */
export type ImageOp = <D extends DType>(image: NDArray<D>, ctx?: Context) => NDArray<D>;

export interface Step extends Omit<Traits, 'fuse'> {
  /** `move` is a flip or a crop within the image, and `pad` a crop that may reach outside. */
  kind: 'move' | 'pad' | 'resize' | 'levels' | 'layout';
  addTo(plan: Plan, ctx: Context): void;
}

/** Where a pass gets its pixels, when that is not an array. */
export interface Reader extends Omit<Traits, 'fuse'> {
  /** May give a promise. Where it need not, a batch of small images saves the time of awaiting each. */
  run(value: never, steps: Step[], ctx: OpContext): unknown;
}

const stepsByOp = /* @__PURE__ */ new WeakMap<object, Step[]>();

/** The steps of an operation that is a pass over an array. */
export function stepsOf(op: unknown): Step[] | undefined {
  return stepsByOp.get(op as object);
}

/** A plan resizes once, then pads with one value, then sets levels. A step that breaks this order needs a new one. */
function fits(plan: Plan, { kind }: Step): boolean {
  if (kind === 'move' || kind === 'layout') return true;
  if (plan.levels) return false;
  return kind === 'levels' || (!plan.padded && (kind === 'pad' || !plan.resized));
}

/** Adds steps from `next` on while they fit, and gives the index of the first that is left. */
export function addSteps(plan: Plan, steps: Step[], next: number, ctx: Context): number {
  while (next < steps.length && fits(plan, steps[next])) steps[next++].addTo(plan, ctx);
  return next;
}

/** The context for an image that further steps will read, which must hold its real values. */
export function interim({ allocate }: OpContext): OpContext {
  return { allocate } as OpContext;
}

export function render(image: NDArray, plan: Plan, ctx: OpContext): NDArray {
  return image.dtype === 'uint8' ? renderBytes(image, plan, ctx) : renderNumbers(image, plan, ctx);
}

// Nothing waits between planning and rendering an array, so one plan serves them all.
const shared = /* @__PURE__ */ new Plan();

/** Does the steps from `next` on, in as few passes as they allow. */
export function runSteps(image: NDArray, steps: Step[], next: number, ctx: OpContext): NDArray {
  while (next < steps.length) {
    next = addSteps(shared.reset(image.shape[0], image.shape[1], channelsOf(image)), steps, next, ctx);
    image = render(image, shared, next < steps.length ? interim(ctx) : ctx);
  }
  return image;
}

/** The operation that does `steps`. The caller states its type. */
export function pass<F = ImageOp>(steps: Step[], reader?: Reader): F {
  const parts = reader ? [reader, ...steps] : steps;
  const traits: Traits = {
    name: parts.map(({ name }) => name).join(' + '),
    settings: parts.map(({ settings }) => settings ?? null),
    random: parts.some(({ random }) => random),
    fuse(next) {
      const more = stepsOf(next);
      return more && steps.at(-1)?.kind !== 'layout' ? pass([...steps, ...more], reader) : undefined;
    },
  };
  if (reader) {
    const read = (value: never, ctx: OpContext = NO_CONTEXT) => reader.run(value, steps, ctx);
    // The operation that users hold always gives a promise.
    return builtin(traits, steps.length > 0 ? read : async (value: never, ctx?: OpContext) => read(value, ctx)) as F;
  }
  const op = builtin(traits, (image: NDArray, ctx: OpContext = NO_CONTEXT) => {
    checkImage(steps[0].name, image);
    return runSteps(image, steps, 0, ctx);
  });
  stepsByOp.set(op, steps);
  return op as F;
}
