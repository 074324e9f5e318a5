// The Fine-tune page: from dropped photos to a model that can be tried and downloaded.
import type * as tf from '@tensorflow/tfjs';
import { formatCount, plural } from '../../../src/formats/detect/summary.ts';
import { chooseBackend } from '../shared/backend.ts';
import { chart, type Points } from '../shared/chart.ts';
import { type Entry, onChoice, onDrop } from '../shared/files.ts';
import { byId, element, latest, percent, setText, showError, siteUrl, table, tile } from '../shared/page.ts';
import { type Base, loadBase } from './base.ts';
import { extract, type Features } from './features.ts';
import { classify, modelZip, trainHead } from './head.ts';

const backend = chooseBackend().catch(showError);
const plot = chart('chart', {
  x: 'epoch',
  lines: ['training', 'validation'],
  format: (share) => `${Math.round(100 * share)}%`,
  max: 1,
});
const progress = byId<HTMLProgressElement>('progress');
let given: Entry[] | undefined;
let trained: { base: Base; head: tf.Sequential; classes: string[] } | undefined;

function showValidation({ classes, labels, pictures }: Features, scores: number[][]): void {
  const answers = scores.map((row) => row.indexOf(Math.max(...row)));
  const totals = classes.map((_, label) => labels.filter((truth) => truth === label).length);
  const rights = classes.map((_, label) => labels.filter((truth, i) => truth === label && answers[i] === label).length);
  setText('accuracy', percent(rights.reduce((a, b) => a + b) / labels.length));
  setText('chance', percent(Math.max(...totals) / labels.length));
  const rows = classes.map((name, i) => [
    name,
    `${rights[i]} of ${totals[i]}`,
    totals[i] ? percent(rights[i] / totals[i]) : '–',
  ]);
  byId('classes').replaceChildren(table('Results by class', ['Class', 'Right', 'Accuracy'], rows));
  byId('photos').replaceChildren(
    ...Array.from(pictures, ([i, picture]) => tile(picture, classes[answers[i]], classes[labels[i]])),
  );
}

const fineTune = latest(async (signal, entries: Entry[]) => {
  given = entries;
  trained?.base.model.dispose();
  trained?.head.dispose();
  trained = undefined;
  byId('results').hidden = true;
  byId('guess').replaceChildren();
  setText('status', 'Loading the base…');
  await backend;
  const custom = byId<HTMLInputElement>('base-url').value.trim();
  const base = await loadBase(
    siteUrl(custom || 'base/model.json'),
    Boolean(custom) && byId<HTMLSelectElement>('base-range').value === 'signed',
  );
  try {
    const source = entries.length === 1 && /\.zip$/i.test(entries[0].path) ? entries[0].file : entries;
    const read = (split: 'train' | 'validation') => {
      signal.throwIfAborted();
      setText('status', `Reading the ${split === 'train' ? 'training' : 'held-out'} photos…`);
      return extract(base, { source, split }, signal, (value) => Object.assign(progress, { value, hidden: false }));
    };
    const train = await read('train');
    const { classes } = train;
    if (new Set(train.labels).size < 2)
      throw new Error('Two classes or more are needed. Put the photos of each in a folder of their own.');
    const validation = await read('validation');
    if (validation.count === 0)
      throw new Error('There are too few photos to hold any out. Give five or more for each class.');

    setText('status', 'Training the head…');
    const curves: Points = [[], [], []];
    const head = await trainHead(train, validation, signal, (...accuracies) => {
      for (const [i, value] of [curves[0].length + 1, ...accuracies].entries()) curves[i].push(value);
    });
    const scores = await classify(head, validation.rows);
    signal.throwIfAborted();
    trained = { base, head, classes };
    plot(curves);
    showValidation(validation, scores);
    setText('trained', formatCount(train.count));
    setText('held', formatCount(validation.count));
    const skipped = train.skipped + validation.skipped;
    setText(
      'status',
      `Done: ${formatCount(classes.length)} classes.${skipped ? ` Left out ${plural(skipped, 'file')} that could not be decoded.` : ''}`,
    );
    byId('results').hidden = false;
  } finally {
    if (!signal.aborted) progress.hidden = true;
    if (trained?.base !== base) base.model.dispose();
  }
});

const tryPhoto = latest(async (signal, [{ file }]: Entry[]) => {
  if (!trained) return;
  const { base, head, classes } = trained;
  const guess = byId('guess');
  try {
    const { rows, pictures } = await extract(base, { photo: new Uint8Array(await file.arrayBuffer()) }, signal);
    const [scores] = await classify(head, rows);
    const best = [...classes.keys()].sort((a, b) => scores[b] - scores[a]).slice(0, 5);
    guess.replaceChildren(
      ...pictures.values(),
      table(
        `Guesses for ${file.name}`,
        ['Class', 'Probability'],
        best.map((i) => [classes[i], percent(scores[i])]),
      ),
    );
  } catch (error) {
    if (!signal.aborted)
      guess.replaceChildren(element('p', { className: 'error' }, `${file.name}: ${(error as Error).message}`));
  }
});

const download = latest(async () => {
  if (!trained) return;
  const href = URL.createObjectURL(await modelZip(trained.base, trained.head, trained.classes));
  element('a', { href, download: 'model.zip' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

onDrop('drop', (entries) =>
  (trained && entries.length === 1 && entries[0].file.type.startsWith('image/') ? tryPhoto : fineTune)(entries),
);
onChoice('folder', fineTune);
onChoice('zip', fineTune);
onChoice('photo', tryPhoto);
byId('download').onclick = () => download();
byId('base').onsubmit = (event) => {
  event.preventDefault();
  if (given) fineTune(given);
  else setText('status', 'Now choose the photos.');
};
