// Random chains of image operations, built in and wrapped in users' functions, for the unit and the browser tests.
import { type Dataset, fromArrays } from 'shardfeed';
import * as image from 'shardfeed/image';
import { rename, scale } from 'shardfeed/transforms';

const [COUNT, SIDE] = [7, 28];

const normalize = () => image.normalize({ mean: [0.1, 0.5, 0.9], std: [0.2, 0.4, 0.8] });
const negate = () => (x) => ({ dtype: 'float32', shape: x.shape, data: Float32Array.from(x.data, (v: number) => -v) });
const ON_BYTES = {
  flip: () => image.randomFlip(),
  crop: () => image.randomCrop(SIDE, { padding: 3 }),
  resizedCrop: () => image.randomResizedCrop(SIDE),
  rotate: () => image.randomRotation(20),
  jitter: () => image.colorJitter({ brightness: 0.4, saturation: 0.4 }),
  erase: () => image.randomErasing(),
};
const ON_FLOATS = {
  flip: ON_BYTES.flip,
  crop: ON_BYTES.crop,
  erase: ON_BYTES.erase,
  resize: () => image.resize([SIDE, SIDE - 1]),
  maybeFlip: () => image.randomApply([image.randomFlip()]),
  scale: () => scale(2, 1),
  negate,
};

const FORMS = ['wrapped', 'async', 'joined', 'own stage', 'on the record', 'in map'];

/** A pipeline of two batches, and its description. */
export function chain(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const below = (count: number) => {
    state = Math.imul(state, 1664525) + 1013904223;
    return Math.floor(((state >>> 0) / 2 ** 32) * count);
  };
  const some = (table, most: number) =>
    Array.from({ length: below(most + 1) }, () => Object.entries(table)[below(Object.keys(table).length)]);
  const steps = some(ON_BYTES, 2);
  const normalizer = [normalize, normalize, () => image.randomChoice([normalize(), image.normalize()])][below(3)];
  if (below(8) > 0) steps.push(['normalize', normalizer], ...some(ON_FLOATS, below(3)));
  if (below(4) === 0) steps.push(['channelsFirst', image.channelsFirst]);

  const pixels = (i: number) => Uint8Array.from({ length: SIDE * SIDE * 3 }, (_, at) => i * 37 + at * 11 + (at >> 5));
  const samples = Array.from({ length: COUNT }, (_, i) => ({
    in: { x: { dtype: 'uint8', shape: [SIDE, SIDE, 3], data: pixels(i) } },
  }));
  let dataset = fromArrays(samples as never[]).shuffle() as never as Dataset<{ in: { x: unknown } }>;
  let ops = [];
  const told = [];
  const flush = () => {
    if (ops.length > 0) dataset = dataset.mapField('in.x', ...ops) as never;
    ops = [];
  };
  for (const [name, make] of steps) {
    const op = (make as () => (x: unknown, ctx: unknown) => unknown)();
    const form = below(2) === 0 ? 'built in' : FORMS[below(FORMS.length)];
    told.push(`${name} ${form}`);
    const before = form === 'joined' ? ops.pop() : undefined;
    if (['own stage', 'on the record', 'in map'].includes(form)) flush();
    if (form === 'wrapped') ops.push((x, ctx) => op(x, ctx));
    else if (form === 'async') ops.push(async (x, ctx) => op(x, ctx));
    else if (before) ops.push(async (x, ctx) => op(await before(x, ctx), ctx));
    else if (form === 'on the record') dataset = dataset.mapField('in', ({ x }, ctx) => ({ x: op(x, ctx) }));
    else if (form === 'in map') dataset = dataset.map((sample, ctx) => ({ in: { x: op(sample.in.x, ctx) } }));
    else ops.push(op);
  }
  flush();
  const ending = below(12);
  let batches = dataset.batch(4, ending === 0 ? { pad: { 'in.x': { mask: false } } } : {}) as typeof dataset;
  if (ending === 1) batches = batches.mapField('in.x', negate()) as never;
  if (ending === 2) batches = batches.map(rename({ in: 'in' }));
  return { dataset: batches, description: `${seed}: ${told.join(', ')}; ending ${ending}` };
}
