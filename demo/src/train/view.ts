// What the Train page shows: figures, curves and a batch.
import * as tf from '@tensorflow/tfjs';
import { chart } from '../shared/chart.ts';
import { byId, formatCount, percent, setText, tile } from '../shared/page.ts';
import { picturesOf } from '../shared/pictures.ts';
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
  const [pictures, labels, answers] = await Promise.all([picturesOf(batch.image), batch.label.data(), guesses.data()]);
  guesses.dispose();
  const tiles = Array.from(labels.subarray(0, SHOWN), (label, i) =>
    tile(pictures[i](classes[label]), classes[answers[i]], classes[label]),
  );
  byId('batch').replaceChildren(...tiles);
}
