// The Fine-tune page: from dropped photos or the webcam to a model that can be tried and downloaded.
import * as tf from '@tensorflow/tfjs';
import { chooseBackend } from '../shared/backend.ts';
import { chart, type Points } from '../shared/chart.ts';
import { type Entry, onChoice, onDrop } from '../shared/files.ts';
import { byId, element, formatCount, latest, messageOf, plural, setText, showError } from '../shared/page.ts';
import { type Base, chosenBase, featuresOf } from './base.ts';
import type { Source, Split } from './data.ts';
import { extract, type PhotoLoader, photoLoader } from './features.ts';
import { classify, modelZip, trainHead } from './head.ts';
import { ranking, showGuess, showValidation } from './results.ts';
import { cameraIsOn, setUpWebcam, takeFrame } from './webcam.ts';

const LIVE_MS = 200;

interface Trained {
  base: Base;
  head: tf.Sequential;
  classes: string[];
  /** It stays open, so that a new photo is prepared exactly as these were. */
  heldOut: PhotoLoader;
}

const backend = chooseBackend().catch(showError);
const plot = chart('chart', {
  x: 'epoch',
  lines: ['training', 'validation'],
  format: (share) => `${Math.round(100 * share)}%`,
  max: 1,
});
const progress = byId<HTMLProgressElement>('progress');
let given: Source | undefined;
let trained: Trained | undefined;

function showShare(value?: number): void {
  progress.hidden = false;
  if (value === undefined) progress.removeAttribute('value');
  else progress.value = value;
}

async function train(base: Base, source: Source, signal: AbortSignal): Promise<Trained> {
  const read = (loader: PhotoLoader, split: Split) => {
    setText('status', `Reading the ${split === 'train' ? 'training' : 'held-out'} photos…`);
    return extract(base, loader, split, showShare);
  };
  const photos = photoLoader(base, source, 'train', signal);
  const classes = 'classes' in source ? source.classes : ((await photos.describe()).metadata.classes ?? []);
  const training = await read(photos, 'train').finally(() => photos.close());
  if (!training || new Set(training.labels).size < 2) {
    throw new Error('Two classes or more are needed. Put the photos of each in a folder of their own.');
  }
  const heldOut = photoLoader(base, source, 'validation', signal);
  const validation = await read(heldOut, 'validation');
  if (!validation) throw new Error('There are too few photos to hold any out. Give five or more for each class.');

  setText('status', 'Training the head…');
  const curves: Points = [[], [], []];
  const head = await trainHead(training, validation, classes.length, signal, (...accuracies) => {
    for (const [i, value] of [curves[0].length + 1, ...accuracies].entries()) curves[i].push(value);
  });
  const scores = await classify(head, () => tf.tensor(validation.rows.data, validation.rows.shape));
  await showValidation(classes, validation.labels, scores, heldOut);
  signal.throwIfAborted();
  plot(curves);
  setText('trained', formatCount(training.count));
  setText('held', formatCount(validation.count));
  const skipped = training.skipped + validation.skipped;
  const leftOut = skipped ? ` Left out ${plural(skipped, 'file')} that could not be decoded.` : '';
  setText('status', `Done: ${formatCount(classes.length)} classes.${leftOut}`);
  return { base, head, classes, heldOut };
}

const fineTune = latest(async (signal, source: Source) => {
  given = source;
  trained?.base.model.dispose();
  trained?.head.dispose();
  trained = undefined;
  byId('results').hidden = true;
  byId('guess').replaceChildren();
  setText('status', 'Loading the base…');
  await backend;
  const base = await chosenBase();
  try {
    trained = await train(base, source, signal);
    byId('results').hidden = false;
  } finally {
    if (!signal.aborted) progress.hidden = true;
    if (trained?.base !== base) base.model.dispose();
  }
});

/** Gives the classes of a photo, and with a name shows them beside it. */
async function predict({ base, head, classes, heldOut }: Trained, photo: File | ImageBitmap): Promise<string[][]> {
  const batch = await heldOut.transform([{ image: photo }]);
  try {
    const [scores] = await classify(head, () => featuresOf(base, batch.image));
    const rows = ranking(classes, scores);
    if (photo instanceof File) await showGuess(photo.name, batch.image, rows);
    return rows;
  } finally {
    tf.dispose(batch);
  }
}

const tryPhoto = latest(async (signal, [{ file }]: Entry[]) => {
  if (!trained) return;
  await predict(trained, file).catch((error) => {
    if (signal.aborted) return;
    byId('guess').replaceChildren(element('p', { className: 'error' }, `${file.name}: ${messageOf(error)}`));
  });
});

async function predictLive(): Promise<void> {
  const model = trained;
  try {
    const frame = model && cameraIsOn() && (await takeFrame());
    const [best] = frame ? await predict(model, frame).finally(() => frame.close()) : [];
    setText('live', best ? `${best[0]} (${best[1]})` : '');
  } catch (error) {
    // A new training, or a camera that has just stopped, cuts a prediction short.
    if (model === trained && cameraIsOn()) setText('live', messageOf(error));
  }
  setTimeout(predictLive, LIVE_MS);
}

const download = latest(async () => {
  if (!trained) return;
  const href = URL.createObjectURL(await modelZip(trained.base, trained.head, trained.classes));
  element('a', { href, download: 'model.zip' }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});

const trainOnFiles = (entries: Entry[]) =>
  fineTune({ files: entries.length === 1 && /\.zip$/i.test(entries[0].path) ? entries[0].file : entries });

onDrop('drop', (entries) =>
  (trained && entries.length === 1 && entries[0].file.type.startsWith('image/') ? tryPhoto : trainOnFiles)(entries),
);
onChoice('folder', trainOnFiles);
onChoice('zip', trainOnFiles);
onChoice('photo', tryPhoto);
setUpWebcam(fineTune);
predictLive();
byId('download').onclick = () => download();
byId('base').onsubmit = (event) => {
  event.preventDefault();
  if (given) fineTune(given);
  else setText('status', 'Now choose the photos.');
};
