// The head: a linear classifier on the base's features, and the files of the finished model.
import * as tf from '@tensorflow/tfjs';
import { zipSync } from 'fflate';
import { breathe } from '../shared/page.ts';
import type { Base } from './base.ts';
import type { Features } from './features.ts';
import { modelFiles } from './files.ts';

const EPOCHS = 30;

const classifier = (inputs: number, units: number, weights?: tf.Tensor[]) =>
  tf.sequential({
    layers: [
      tf.layers.dense({
        name: 'head',
        inputShape: [inputs],
        units,
        activation: 'softmax',
        kernelInitializer: 'zeros',
        weights,
      }),
    ],
  });

export async function trainHead(
  train: Features,
  validation: Features,
  units: number,
  signal: AbortSignal,
  onEpoch: (training: number, validation: number) => void,
): Promise<tf.Sequential> {
  const inputs = train.rows.shape[1];
  const { mean, scale, sets } = tf.tidy(() => {
    const { mean, variance } = tf.moments(tf.tensor(train.rows.data, train.rows.shape), 0);
    // Features differ in size by orders of magnitude. The floor keeps a nearly constant one from blowing up.
    const scale = variance.add(variance.mean().mul(0.01).add(1e-8)).rsqrt();
    const sets = [train, validation].map(({ rows, labels }) => [
      tf.tensor(rows.data, rows.shape).sub(mean).mul(scale),
      tf.oneHot(tf.tensor1d(labels, 'int32'), units).toFloat(),
    ]);
    return { mean, scale, sets: sets as [tf.Tensor, tf.Tensor][] };
  });
  const head = classifier(inputs, units);
  head.compile({ optimizer: 'adam', loss: 'categoricalCrossentropy', metrics: ['accuracy'] });
  try {
    await head.fit(...sets[0], {
      epochs: EPOCHS,
      validationData: sets[1],
      // Its own way to yield waits for frames, which stop in a hidden tab.
      yieldEvery: 'never',
      callbacks: {
        async onEpochEnd(_, logs) {
          signal.throwIfAborted();
          if (logs) onEpoch(logs.acc, logs.val_acc);
          await breathe();
        },
      },
    });
    // With the scaling folded into the weights, the head takes the base's features as they are.
    return tf.tidy(() => {
      const [kernel, bias] = head.getWeights();
      const folded = kernel.mul(scale.expandDims(1));
      return classifier(inputs, units, [folded, bias.sub(mean.expandDims(1).mul(folded).sum(0))]) as never;
    });
  } finally {
    tf.dispose([mean, scale, sets]);
    head.dispose();
  }
}

/** The probability of each class, for each row of features. */
export async function classify(head: tf.Sequential, features: () => tf.Tensor): Promise<number[][]> {
  const scores = tf.tidy(() => head.predict(features()) as tf.Tensor2D);
  return scores.array().finally(() => scores.dispose());
}

/** One model from photos to classes. A graph model cannot be joined to a layer, so its head comes alone. */
export async function modelZip({ model, url, input }: Base, head: tf.Sequential, classes: string[]): Promise<Blob> {
  const joins = model instanceof tf.LayersModel;
  const dense = classifier(head.inputs[0].shape[1] as number, classes.length, head.getWeights());
  dense.name = 'classifier';
  const whole = joins
    ? tf.model({ inputs: model.inputs, outputs: dense.apply(model.outputs[0]) as tf.SymbolicTensor })
    : dense;
  const about = {
    version: 1,
    classes,
    size: input.size,
    mode: input.mode,
    range: [input.signed ? -1 : 0, 1],
    base: joins ? null : url,
  };
  const files = {
    ...(await modelFiles(whole)),
    'about.json': new TextEncoder().encode(JSON.stringify(about, null, 2)),
  };
  return new Blob([zipSync(files) as BlobPart], { type: 'application/zip' });
}
