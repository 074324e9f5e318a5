// shardfeed's side of every workload. Each gives its values in the field `x`.
import { concat, expose } from 'shardfeed';
import { csv, mds, npy, records, webdataset } from 'shardfeed/formats';
import {
  colorJitter,
  decodeImage,
  normalize,
  randomCrop,
  randomFlip,
  randomResizedCrop,
  randomRotation,
  resize,
} from 'shardfeed/image';
import { parquet } from 'shardfeed/parquet';
import { assemble } from 'shardfeed/table';
import { BATCH, COLUMNS, IMAGENET, WINDOW } from './facts.ts';

const copy = (n: number) => npy({ x: `/data/images-${n}.npy`, label: `/data/labels-${n}.npy` });
const small = (times: number) =>
  (times > 1 ? concat(Array.from({ length: times }, (_, n) => copy(n))) : copy(0))
    .shuffle()
    .mapField('x', randomCrop(28, { padding: 4 }), randomFlip(), normalize())
    .batch(BATCH.small);

const shards = (set: string) => mds(`/data/${set}-mds/index.json`, { columns: { x: 'image', label: 'label' } });
const photos = (source, batch = BATCH.photos, ...more) =>
  source
    .shuffle()
    .mapField('x', decodeImage(), randomResizedCrop(224), randomFlip(), ...more, normalize(IMAGENET))
    .batch(batch);
const JITTER = { brightness: 0.4, contrast: 0.4, saturation: 0.4, hue: 0.1 };

const pipelines = {
  photos: () => photos(shards('photos')),
  tars: () => photos(webdataset('/data/photos-{00..15}.tar').map(({ jpg, cls }) => ({ x: jpg, label: cls }))),
  jitter: () => photos(shards('photos'), BATCH.photos, randomRotation(15), colorJitter(JITTER)),
  flowers: () => photos(shards('flowers')),
  camera: () => photos(shards('camera'), BATCH.camera),
  cold: () => photos(shards('large')),
  cached: () =>
    shards('photos')
      .shuffle()
      .mapField('x', decodeImage(), resize([256, 256]))
      .cache()
      .mapField('x', randomCrop(224), randomFlip(), normalize())
      .batch(BATCH.photos),
  pngs: () =>
    parquet('/data/pngs.parquet', { columns: { x: 'img', label: 'label' } })
      .shuffle()
      .mapField('x', decodeImage(), randomCrop(32, { padding: 4 }), randomFlip(), normalize(IMAGENET))
      .batch(BATCH.small),
  small: () => small(1),
  small10: () => small(10),
  small30: () => small(30),
  tokens: () =>
    records('/data/tokens.bin', { fields: { x: { dtype: 'uint16', shape: [WINDOW] } } })
      .shuffle()
      .batch(BATCH.tokens),
  csv: () => csv('/data/table.csv').batch(BATCH.table),
  parquet: () => parquet('/data/table.parquet').batch(BATCH.table),
  assembled: () => parquet('/data/table.parquet').shuffle().map(assemble('x', COLUMNS)).batch(BATCH.assembled),
};

export const pipeline = expose((args) => pipelines[args.name]());
