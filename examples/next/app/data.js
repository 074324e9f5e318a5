import { expose } from 'shardfeed';
import { idx } from 'shardfeed/formats';
import { normalize } from 'shardfeed/image';

expose(() => idx({ image: '/data/train-images-idx3-ubyte.gz' }).shuffle().mapField('image', normalize()).batch(128));
