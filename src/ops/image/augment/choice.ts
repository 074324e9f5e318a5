// Operations that apply others at random.
import { checkFunction, checkNumber, checkOptions, optionError } from '../../../base/check.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { builtin, type Context, NO_CONTEXT, type OpContext, traitsOf } from '../../../base/op.ts';
import { checkWeights, chooser } from '../../../pipeline/stages/weights.ts';
import { channelsOf, checkImage } from '../arrays.ts';
import type { ImageOp } from '../pass.ts';

/** An operation that keeps the element type, built in or your own. */
// biome-ignore lint/suspicious/noExplicitAny: a user's function may name any one element type
export type AnyImageOp = (image: NDArray<any>, ctx: Context) => NDArray<any>;

/** Lists of operations, of which `draw` picks one for each sample. */
export interface Choice {
  branches: AnyImageOp[][];
  draw(ctx: Context): number;
}

const choices = /* @__PURE__ */ new WeakMap<object, Choice>();

/** What an operation chooses from, if it does. */
export function choiceOf(op: unknown): Choice | undefined {
  return choices.get(op as object);
}

function choosing(name: string, lists: (AnyImageOp | readonly AnyImageOp[])[], weights: ArrayLike<number>): ImageOp {
  const branches = lists.map((list) => [list].flat() as AnyImageOp[]);
  for (const op of branches.flat()) checkFunction(`Each operation of ${name}`, op);
  const choose = chooser(weights);
  const draw = (ctx: Context): number => choose(ctx.random());
  const op = (image: NDArray, ctx: OpContext = NO_CONTEXT): NDArray => {
    checkImage(name, image);
    // Every branch must give values of one form, so none may leave its result narrowed.
    const { random, epoch, index, allocate } = ctx;
    const inner: OpContext = { random, epoch, index, allocate };
    const whole = { ...image, shape: [image.shape[0], image.shape[1], channelsOf(image)] };
    return branches[draw(ctx)].reduce((value, step) => step(value, inner), whole);
  };
  choices.set(op, { branches, draw });
  // With a user's function inside, it is one itself.
  if (!branches.flat().every(traitsOf)) return op as ImageOp;
  const settings = branches.map((branch, i) => [
    weights[i],
    ...branch.map(traitsOf).map((traits) => [traits?.name ?? '', traits?.settings ?? null]),
  ]);
  return builtin({ name, settings, random: true }, op) as ImageOp;
}

/** How often `randomApply` applies its operations. */
export interface RandomApplyOptions {
  /** Default 0.5. */
  probability?: number;
}

/** Applies an operation, or a list of them in turn, to some of the images. */
export function randomApply(ops: AnyImageOp | readonly AnyImageOp[], options: RandomApplyOptions = {}): ImageOp {
  checkOptions('randomApply', options, ['probability']);
  const probability = checkNumber('The probability of randomApply', options.probability ?? 0.5, 0, 1);
  return choosing('randomApply', [ops, []], [probability, 1 - probability]);
}

/** How often `randomChoice` takes each operation. */
export interface RandomChoiceOptions {
  /** One for each operation. Default: all equal. */
  weights?: readonly number[];
}

/** Applies one of the operations to each image. An entry may be a list, which is applied in turn. */
export function randomChoice(
  ops: readonly (AnyImageOp | readonly AnyImageOp[])[],
  options: RandomChoiceOptions = {},
): ImageOp {
  checkOptions('randomChoice', options, ['weights']);
  if (!Array.isArray(ops) || ops.length === 0) throw optionError('The operations of randomChoice', 'a list', ops);
  const weights = checkWeights('The weights of randomChoice', options.weights, ops.length);
  return choosing('randomChoice', [...ops], weights);
}
