// What the Fine-tune page shows of a trained model: its scores on held-out photos, and its guesses.
import type { Tensor } from '@tensorflow/tfjs';
import { byId, percent, setText, table, tile } from '../shared/page.ts';
import { picturesOf } from '../shared/pictures.ts';
import type { PhotoLoader } from './features.ts';

const PICTURES = 64;

export async function showValidation(classes: string[], labels: number[], scores: number[][], photos: PhotoLoader) {
  const answers = scores.map((row) => row.indexOf(Math.max(...row)));
  const stride = Math.ceil(labels.length / PICTURES);
  const tiles: Node[] = [];
  let row = 0;
  for await (const { image } of photos) {
    for (const draw of await picturesOf(image)) {
      const truth = classes[labels[row]];
      if (row % stride === 0) tiles.push(tile(draw(truth), classes[answers[row]], truth));
      row++;
    }
  }
  byId('photos').replaceChildren(...tiles);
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
}

/** The likeliest classes with their probabilities, as text. */
export function ranking(classes: string[], scores: number[]): string[][] {
  const best = [...classes.keys()].sort((a, b) => scores[b] - scores[a]).slice(0, 5);
  return best.map((i) => [classes[i], percent(scores[i])]);
}

export async function showGuess(name: string, image: Tensor, rows: string[][]): Promise<void> {
  const [draw] = await picturesOf(image);
  byId('guess').replaceChildren(draw(name), table(`Guesses for ${name}`, ['Class', 'Probability'], rows));
}
