// A dropped detection dataset, augmented and batched.
import { expose } from 'shardfeed';
import { decodeImage, normalize, randomFlip, randomResizedCrop, together } from 'shardfeed/image';
import { openDataset } from 'shardfeed/open';

export const detection = expose(async (source) =>
  (await openDataset(source, { split: 'train' }))
    .mapField('image', decodeImage())
    .map(together({ image: 'image', boxes: 'boxes', labels: 'labels' }, randomResizedCrop(64), randomFlip()))
    .mapField('image', normalize())
    .batch(4, { pad: { boxes: true, labels: true } }),
);
