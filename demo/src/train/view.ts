// What the Train page shows: figures, curves and a batch.
import * as tf from '@tensorflow/tfjs';
import { formatCount } from '../../../src/formats/detect/summary.ts';
import { pictureOf } from '../../../src/tools/inspector/picture.ts';
import { chart } from '../shared/chart.ts';
import { byId, percent, setText, tile } from '../shared/page.ts';
import type { Session } from './checkpoint.ts';

const SHOWN = 32;

const plotLoss = chart('loss-chart', { x: 'step', lines: ['training'], format: (loss) => loss.toFixed(2) });
const plotAccuracy = chart('accuracy-chart', {
  x: 'step',
  lines: ['training', 'test'],
  format: (share) => `${Math.round(100 * share)}%`,
  max: 1,
});

export function showSession({ step, epochs, goal, points }: Session): void {
  const test = points.findLast((point) => point.test !== undefined)?.test;
  setText('epoch', `${Math.min(epochs + 1, goal)} of ${goal}`);
  setText('step', formatCount(step));
  setText('loss', points.at(-1)?.loss.toFixed(3) ?? '–');
  setText('accuracy', test === undefined ? '–' : percent(test));
  const steps = points.map((point) => point.step);
  plotLoss([steps, points.map((point) => point.loss)]);
  plotAccuracy([steps, points.map((point) => point.accuracy), points.map((point) => point.test ?? null)]);
}

export async function showBatch(
  model: tf.LayersModel,
  batch: { image: tf.Tensor; label: tf.Tensor },
  classes: string[],
) {
  const guesses = tf.tidy(() => (model.predictOnBatch(batch.image) as tf.Tensor).argMax(1));
  const [pixels, labels, answers] = await Promise.all([batch.image.data(), batch.label.data(), guesses.data()]);
  guesses.dispose();
  const size = pixels.length / labels.length;
  const tiles = Array.from(labels.subarray(0, SHOWN), (label, i) => {
    const image = {
      dtype: 'float32',
      shape: batch.image.shape.slice(1),
      data: pixels.subarray(i * size, (i + 1) * size),
    };
    return tile(pictureOf(image, classes[label]) as Node, classes[answers[i]], classes[label]);
  });
  byId('batch').replaceChildren(...tiles);
}
