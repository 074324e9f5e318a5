import { expose } from 'shardfeed';
import { idx } from 'shardfeed/formats';
import { normalize } from 'shardfeed/image';
import { oneHot } from 'shardfeed/table';

export const fashion = expose(() =>
  idx({ image: '/data/train-images-idx3-ubyte.gz', label: '/data/train-labels-idx1-ubyte.gz' })
    .shuffle()
    .mapField('image', normalize())
    .mapField('label', oneHot(10))
    .batch(100),
);
