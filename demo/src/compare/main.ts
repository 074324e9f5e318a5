// The Compare page: one training run through tf.data, and the same one through shardfeed.
import { chooseBackend } from '../shared/backend.ts';
import { chart } from '../shared/chart.ts';
import { byId, formatCount, setText, showError, table } from '../shared/page.ts';
import { fashionLoader } from '../train/model.ts';
import { type Measurement, measure, WARM_UP_STEPS } from './measure.ts';
import { type Batch, batchesOf, tfDataPipeline } from './tfdata.ts';

const NAMES = ['shardfeed', 'tf.data'];
const milliseconds = (ms: number) => `${formatCount(ms)} ms`;
const plotFrames = chart('frames', { x: 'frame', lines: NAMES, format: milliseconds });
const plotLosses = chart('losses', { x: 'step', lines: NAMES, format: (loss) => loss.toFixed(2) });

async function throughShardfeed(steps: number): Promise<Measurement> {
  const loader = fashionLoader('train');
  async function* epochs(): AsyncGenerator<Batch> {
    for (;;) yield* loader;
  }
  try {
    // One epoch brings all the data in, as tf.data has it.
    for await (const _ of loader);
    return await measure(epochs(), steps);
  } finally {
    await loader.close();
  }
}

function show(ours: Measurement, theirs: Measurement): void {
  setText('shardfeed', formatCount(ours.rate));
  setText('ratio', `${(ours.rate / theirs.rate).toFixed(1)}×`);
  for (const [plot, key] of [
    [plotFrames, 'frames'],
    [plotLosses, 'losses'],
  ] as const) {
    const x = Array.from({ length: Math.max(ours[key].length, theirs[key].length) }, (_, i) => i + 1);
    plot([x, ...[ours, theirs].map((run) => x.map((_, i) => run[key][i] ?? null))]);
  }
  const rows = [ours, theirs].map(({ rate, frames, losses }, i) => {
    const sorted = frames.toSorted((a, b) => a - b);
    const times = [0.5, 0.95, 1].map((share) => milliseconds(sorted[Math.ceil(share * sorted.length) - 1]));
    return [NAMES[i], formatCount(rate), ...times, (losses.at(-1) as number).toFixed(2)];
  });
  const header = ['Loader', 'Samples a second', 'Median frame', '95th percentile', 'Longest frame', 'Last loss'];
  byId('results').replaceChildren(table('Results', header, rows));
}

async function compare(): Promise<void> {
  const steps = Number(byId<HTMLSelectElement>('steps').value);
  setText('error', '');
  for (const id of ['tfdata', 'shardfeed', 'ratio']) setText(id, '–');
  setText('status', 'Training through tf.data…');
  const theirs = await measure(batchesOf(await tfDataPipeline(WARM_UP_STEPS + steps)), steps);
  setText('tfdata', formatCount(theirs.rate));
  setText('status', 'Training through shardfeed…');
  show(await throughShardfeed(steps), theirs);
  setText('status', `Done: ${steps} steps each.`);
}

const run = byId<HTMLButtonElement>('run');
// Not `disabled`, which would lose the keyboard's place.
run.onclick = async () => {
  if (run.ariaDisabled) return;
  run.ariaDisabled = 'true';
  await compare().catch(showError);
  run.ariaDisabled = null;
};
chooseBackend().then(() => {
  run.disabled = false;
  setText('status', 'Ready.');
}, showError);
