// The pipeline of the README.
import { expose } from 'shardfeed';
import { idx } from 'shardfeed/formats';
import { normalize, randomCrop, randomFlip } from 'shardfeed/image';

export const fashion = expose(() =>
  idx({ x: '/data/images.idx.gz', label: '/data/labels.idx.gz' })
    .shuffle()
    .mapField('x', randomCrop(28, { padding: 4 }), randomFlip(), normalize())
    .batch(128),
);
