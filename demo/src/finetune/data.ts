// The Fine-tune page's pipeline: photos in class folders or from the webcam, cut to what the base takes.
import { expose, fromStore } from 'shardfeed';
import { classFolders } from 'shardfeed/formats';
import { centerCrop, decodeImage, normalize, randomFlip, randomResizedCrop, resize } from 'shardfeed/image';
import type { Entry } from '../shared/files.ts';

export interface Input {
  size: [height: number, width: number];
  mode: 'rgb' | 'gray';
  /** Whether values run from -1 to 1, and not from 0. */
  signed: boolean;
}

/** A webcam sample. Its side of the split is settled when it is taken, so it stays there as the store grows. */
export interface Shot {
  image: Uint8Array;
  name: string;
  split: Split;
}

export type Split = 'train' | 'validation';
export type Source = { files: Entry[] | File } | { store: string; classes: string[] };

function samplesOf(source: Source, split: Split) {
  if ('store' in source) {
    return fromStore<Shot>(source.store)
      .filter((shot) => shot.split === split && source.classes.includes(shot.name))
      .map(({ image, name }) => ({ image, label: source.classes.indexOf(name) }));
  }
  const all = classFolders<{ image: Uint8Array; label: number }>(source.files, { kind: 'image' });
  return all.split({ train: 0.8, validation: 0.2 }, { seed: 1, stratify: 'label' })[split];
}

export const photos = expose(({ source, split, input }: { source: Source; split: Split; input: Input }) => {
  const { size, mode, signed } = input;
  const [first, second] =
    split === 'train'
      ? [randomResizedCrop(size, { scale: [0.5, 1] }), randomFlip()]
      : [resize(Math.max(...size)), centerCrop(size)];
  const scale = normalize(signed ? { mean: 0.5, std: 0.5 } : {});
  return samplesOf(source, split).mapField('image', decodeImage({ mode }), first, second, scale).batch(16);
});
