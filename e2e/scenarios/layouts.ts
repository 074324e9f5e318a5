// From a dropped folder to tensors.
import '@tensorflow/tfjs';
import { createLoader } from 'shardfeed';
import { droppedFiles } from 'shardfeed/formats';
import { tensors } from 'shardfeed/tfjs';
import { useBackend } from './output.common.ts';

let dropped: Promise<File[]>;

export function awaitDrop() {
  document.body.innerHTML = '<div style="height: 90vh"></div>';
  document.ondragover = (event) => event.preventDefault();
  dropped = new Promise((resolve) => {
    document.ondrop = (event) => {
      event.preventDefault();
      resolve(droppedFiles(event.dataTransfer));
    };
  });
}

/** For each box of two pixels or more: its label, and its bounds beside those of the pixels of its colour. */
export async function boxesAndPixels() {
  await useBackend('cpu');
  const worker = () => new Worker(new URL('./layouts.data.ts', import.meta.url), { type: 'module' });
  const loader = createLoader(worker, { args: await dropped, workers: 1, seed: 1, output: tensors() });
  const found = [];
  for await (const batch of loader) {
    const [images, boxes, labels, masks] = ['image', 'boxes', 'labels', 'labels_mask'].map((name) =>
      batch[name].arraySync(),
    );
    images.forEach((image, i) => {
      labels[i].forEach((label, j) => {
        const lit = image.flatMap((row, y) => row.flatMap((pixel, x) => (pixel[label] > 0.6 ? [[x, y]] : [])));
        const [xs, ys] = [0, 1].map((axis) => lit.map((point) => point[axis]));
        const pixels = [Math.min(...xs), Math.min(...ys), Math.max(...xs) + 1, Math.max(...ys) + 1];
        const box = boxes[i][j];
        if (masks[i][j] && Math.min(box[2] - box[0], box[3] - box[1]) >= 2) found.push({ label, box, pixels });
      });
    });
  }
  await loader.close();
  return found;
}
