// Checked by the compiler, never run: mistakes with fields and arguments are errors, and correct programs are not.
import * as tf from '@tensorflow/tfjs-core';
import {
  createLoader,
  type Dataset,
  expose,
  fromArrays,
  type LoaderOptions,
  type NDArray,
  type Op,
  type Sample,
} from 'shardfeed';
import { decodeImage, normalize, randomFlip, resize } from 'shardfeed/image';
import { assemble, unstandardize } from 'shardfeed/table';
import { tensors } from 'shardfeed/tfjs';
import { addIndex, cast, mixup, scale, select } from 'shardfeed/transforms';

type Item<D> = D extends Dataset<infer X> ? X : never;
const itemOf = <D>(_dataset: D) => null as unknown as Item<D>;
const double = (x: number) => x * 2;

declare const d: Dataset<{ name: string; age: number | null; image: Uint8Array; meta: { size: number; tag: string } }>;
declare const loose: Dataset<Sample>;
declare const augmentations: Op<NDArray, NDArray>[];

// @ts-expect-error: a number function on a text field
d.mapField('name', double);
// @ts-expect-error: the same, second in a chain
d.mapField('name', (name) => name.trim(), double);
// @ts-expect-error: the same, first of five
d.mapField('name', double, double, double, double, double);
// @ts-expect-error: the same, on a nested field
d.mapField('meta.tag', double);
// @ts-expect-error: an image operation on text
d.mapField('name', normalize());
// @ts-expect-error: no such field
d.mapField('nmae', double);
// @ts-expect-error: no such nested field
d.mapField('meta.szie', double);

itemOf(d.mapField('age', double)).age satisfies number;
itemOf(d.mapField('meta.size', (size) => size.toFixed())).meta satisfies { size: string; tag: string };
itemOf(d.mapField('meta.size', double, double, cast('uint8'))).meta.size satisfies NDArray;
itemOf(d.mapField('image', decodeImage(), ...augmentations, normalize())).image satisfies NDArray<'float32'>;
itemOf(d.mapField('image', ...[decodeImage(), resize(8)].filter(Boolean))).image satisfies NDArray;
itemOf(d.mapField('image', decodeImage(), resize(8), randomFlip(), randomFlip(), randomFlip(), normalize()))
  .image satisfies NDArray<'float32'>;
itemOf(d.map(select('meta.size', 'name'))) satisfies { 'meta.size': number; name: string };
itemOf(d.batch(2, { ragged: ['meta.size'] })).meta.size.offsets satisfies NDArray;
itemOf(d.batch(2, { pad: { 'meta.size': true } })).meta satisfies { size_mask: NDArray; tag: string[] };
loose.mapField('a.b', double).mapField('seg.png', decodeImage(), resize(8), normalize());
d.split({ a: 1 }, { stratify: 'meta.tag' });

export function augment<T extends { image: NDArray }>(dataset: Dataset<T>): Dataset<unknown> {
  dataset.mapField('image', ...augmentations);
  dataset.mapField('image', resize(8), randomFlip(), randomFlip(), randomFlip(), normalize());
  return dataset;
}

const needsArgs = expose((args: { size: number }) => fromArrays({ x: [1, 2] }).batch(args.size));
const hasDefaults = expose((args: { size: number } = { size: 1 }) => fromArrays({ x: [1, 2] }).batch(args.size));
const needsNone = expose(() => fromArrays({ x: [1, 2] }).batch(1));
declare const worker: () => Worker;
declare const options: LoaderOptions<{ size: number }>;

// @ts-expect-error: no args
createLoader<typeof needsArgs>(worker);
// @ts-expect-error: no args
createLoader<typeof needsArgs>(worker, { seed: 1 });
// @ts-expect-error: no args
createLoader<typeof needsArgs>(worker, { output: tensors() });
// @ts-expect-error: no args
createLoader(needsArgs);
createLoader<typeof needsArgs>(worker, options);
createLoader<typeof needsArgs>(worker, { ...options, args: { size: 1 }, output: tensors() });
createLoader<typeof hasDefaults>(worker);
createLoader<typeof needsNone>(worker, { seed: 1, output: tensors() });
createLoader(worker, { args: 1 });

export async function train(): Promise<void> {
  const loader = createLoader(needsArgs, { args: { size: 1 } });
  const { classes } = (await loader.describe()).metadata;
  classes[classes.length - 1] satisfies string;
  classes.label satisfies string[];
  for await (const { x } of loader) tf.tensor(x.data, x.shape);
}

declare const any: NDArray;
declare const ids: NDArray<'int64'>;
tf.tensor(any.data, any.shape);
ids.data[0] satisfies bigint;
// @ts-expect-error: TensorFlow.js has no 64-bit integers
tf.tensor(ids.data, ids.shape);

// Operations need no context.
scale(2)(any);
addIndex()({ x: 1 }).index satisfies number;
assemble('features', ['a'])({ a: 1 }).features satisfies NDArray<'float32'>;
mixup({ classes: 2 })({ image: any, label: any });
unstandardize({ mean: 0, std: 1 })(tf.tensor([1]));
