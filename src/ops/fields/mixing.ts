// Mixup and cutmix: each sample of a batch is blended with the one before it, and so are their labels.
import { checkChoice, checkInteger, checkNumber, checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { withField } from '../../base/fields.ts';
import { copyInto, isFloat, type NDArray, sizeOf, zeros } from '../../base/ndarray.ts';
import { builtin, type Context, type OpContext } from '../../base/op.ts';
import { below } from '../../base/random/draws.ts';
import { checkAxes } from './axes.ts';
import { beta } from './beta.ts';
import { toArray } from './elements.ts';
import { checkName, fieldOf, type Holding, inField, type Needs, type With } from './record.ts';

/** The fields that `mixup` blends, and how strongly. */
export interface MixupOptions<Input extends string = string, Label extends string = string> {
  /** The field to mix. Default: `'image'`. */
  input?: Input;
  /** The field of labels. Default: `'label'`. */
  label?: Label;
  /** The number of classes, where labels are class numbers. Without it they must be rows, such as one-hot rows. */
  classes?: number;
  /** A sample's own share is drawn from Beta(alpha, alpha), once for each batch. Default: 1. */
  alpha?: number;
  /** The share of batches that are mixed. The others get the same types. Default: 1. */
  probability?: number;
}

/** The options of `mixup`, and the images' layout. */
export interface CutmixOptions<Input extends string = string, Label extends string = string>
  extends MixupOptions<Input, Label> {
  /** Where the channels of an image are. Default: `'last'`. */
  channels?: 'first' | 'last';
}

type Mixer<K extends string, Gives> = <T extends Holding<K>>(batch: T & Needs<T, K>, ctx?: Context) => With<T, Gives>;

/** Mixes the inputs to about the share that was drawn, and says what share it came to. */
type Blend = (input: NDArray, share: number, random: () => number) => [mixed: NDArray, share: number];

const OPTIONS = ['input', 'label', 'classes', 'alpha', 'probability'];

function blendRows({ shape, data }: NDArray, share: number): NDArray<'float32'> {
  const mixed = zeros('float32', shape);
  const width = sizeOf(shape.slice(1));
  for (let i = 0; i < data.length; i++) {
    const other = data[i < width ? i + data.length - width : i - width];
    mixed.data[i] = share * Number(data[i]) + (1 - share) * Number(other);
  }
  return mixed;
}

function labelRows(name: string, labels: NDArray, size: number, classes: number | undefined): NDArray {
  const { dtype, shape, data } = labels;
  const problem = (text: string): ShardfeedError => new ShardfeedError('sample', `${name} ${text}`);
  if (shape[0] !== size) throw problem(`got labels of shape ${show(shape)} for ${size} inputs. Put it after batch().`);
  if (classes === undefined) {
    if (shape.length > 1 || isFloat(dtype)) return labels;
    throw problem(
      'cannot blend class numbers. Give it { classes }, or cast the labels to float32 to blend them as such.',
    );
  }
  if (shape.length === 2 && shape[1] === classes) return labels;
  if (data.length !== size)
    throw problem(`got labels of shape ${show(shape)} for ${classes} classes. Correct classes.`);
  const rows = zeros('float32', [size, classes]);
  for (let i = 0; i < size; i++) {
    const label = Number(data[i]);
    if (!(Number.isInteger(label) && label >= 0 && label < classes)) {
      throw problem(`got the label ${label} in row ${i}, but classes go from 0 to ${classes - 1}. Correct classes.`);
    }
    rows.data[i * classes + label] = 1;
  }
  return rows;
}

function mixer(name: string, options: CutmixOptions, blend: Blend): never {
  const input = checkName(`${name}: input`, options.input ?? 'image');
  const label = checkName(`${name}: label`, options.label ?? 'label');
  const classes = options.classes === undefined ? undefined : checkInteger(`${name}: classes`, options.classes, 2);
  const alpha = checkNumber(`${name}: alpha`, options.alpha ?? 1, 1e-6, 1e6);
  const probability = checkNumber(`${name}: probability`, options.probability ?? 1, 0, 1);
  const settings = { input, label, classes, alpha, probability, channels: options.channels };
  return builtin({ name, settings, random: true }, (batch: object, ctx: OpContext) => {
    if (ctx.partial) return batch;
    const random = (): number => ctx.random();
    const inputs = inField(input, () => toArray(name, fieldOf(name, batch, input)));
    const labels = inField(label, () =>
      labelRows(name, toArray(name, fieldOf(name, batch, label)), inputs.shape[0], classes),
    );
    const drawn = random() < probability ? beta(random, alpha) : 1;
    const [mixed, share] = inField(input, () => blend(inputs, drawn, random));
    return withField(withField(batch, input, { ...inputs, ...mixed }), label, blendRows(labels, share));
  }) as never;
}

/** Blends the samples of a batch in pairs. Inputs and labels become float32; class numbers become rows of shares. */
export function mixup<const Input extends string = 'image', const Label extends string = 'label'>(
  options: MixupOptions<Input, Label> = {},
): Mixer<NoInfer<Input | Label>, Record<NoInfer<Input | Label>, NDArray<'float32'>>> {
  checkOptions('mixup', options, OPTIONS);
  return mixer('mixup', options, (input, share) => [blendRows(input, share), share]);
}

/** Pastes a box from another image of the batch into each image. Labels are blended by the box's true area. */
export function cutmix<const Input extends string = 'image', const Label extends string = 'label'>(
  options: CutmixOptions<Input, Label> = {},
): Mixer<NoInfer<Input | Label>, Record<NoInfer<Label>, NDArray<'float32'>>> {
  checkOptions('cutmix', options, [...OPTIONS, 'channels']);
  const first = checkChoice('cutmix: channels', options.channels ?? 'last', ['first', 'last']) === 'first';
  const axes = first ? ['batch', 'channel', 'height', 'width'] : ['batch', 'height', 'width', 'channel'];
  return mixer('cutmix', options, (input, share, random) => {
    const { dtype, shape, data } = input;
    if (shape.length !== 4) {
      const message = `cutmix needs ${show(axes)}, but got the shape ${show(shape)}. Put it after batch(), on images.`;
      throw new ShardfeedError('sample', message);
    }
    checkAxes('cutmix', input, axes);
    const [size, planes, height, width, depth] = first ? [...shape, 1] : [shape[0], 1, ...shape.slice(1)];
    const span = (length: number): [number, number] => {
      const [middle, half] = [below(random, length), Math.floor((Math.sqrt(1 - share) * length) / 2)];
      return [Math.max(0, middle - half), Math.min(length, middle + half)];
    };
    const [[top, bottom], [left, right]] = [span(height), span(width)];
    const mixed = data.slice();
    for (let plane = 0; plane < size * planes; plane++) {
      const other = (plane + (size - 1) * planes) % (size * planes);
      for (let y = top; y < bottom; y++) {
        const from = ((other * height + y) * width + left) * depth;
        copyInto(
          mixed,
          data.subarray(from, from + (right - left) * depth),
          ((plane * height + y) * width + left) * depth,
        );
      }
    }
    return [{ dtype, shape, data: mixed }, 1 - ((bottom - top) * (right - left)) / (height * width || 1)];
  });
}
