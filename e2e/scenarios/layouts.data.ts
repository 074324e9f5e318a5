// A dropped detection dataset, augmented and batched.
import { expose } from 'shardfeed';
import { coco } from 'shardfeed/formats';
import { decodeImage, normalize, randomFlip, randomResizedCrop, together } from 'shardfeed/image';

export const detection = expose((files: File[]) =>
  coco(files, { split: 'train' })
    .mapField('image', decodeImage())
    .map(together({ image: 'image', boxes: 'boxes', labels: 'labels' }, randomResizedCrop(64), randomFlip()))
    .mapField('image', normalize())
    .batch(4, { pad: { boxes: true, labels: true } }),
);
