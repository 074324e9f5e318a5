// Random pipelines of all the stages. Samples are `{ id, ... }` throughout.
import { concat, fromArrays, fromGenerator, interleave, join, mix, mux, zip } from 'shardfeed';
import { draws } from '../../src/base/random/draws.ts';
import { chunked, numbers, streamed, upTo } from '../helpers/sources.ts';
import { shapeStages } from './shape-stages.ts';

function counter({ count, first }, ctx) {
  let at = ctx.state ?? 0;
  return {
    next: () => (at < count ? { value: { id: first + at++, noise: ctx.random() } } : { done: true }),
    state: () => at,
  };
}

function* plain({ count, first }, ctx) {
  for (let i = 0; i < count; i++) yield { id: first + i, noise: ctx.random() };
}

/** Every stage that it can use. */
export const STAGE_NAMES = new Set<string>();

/** The pipeline that `seed` stands for, and the names of its stages. */
export function randomPipeline(seed: number) {
  const random = draws(seed);
  const int = (low: number, high: number) => low + Math.floor(random() * (high - low + 1));
  const names: string[] = [];
  const oneOf = (choices, ...args) => {
    const all = Object.keys(choices);
    for (const name of all) STAGE_NAMES.add(name);
    names.push(all[int(0, all.length - 1)]);
    return choices[names.at(-1)](...args);
  };
  // All inputs of a batch must have the same fields.
  const uniform = (dataset) => dataset.map(({ id, noise = 0 }) => ({ id, noise }));

  const indexedSources = {
    arrays: () => numbers(int(1, 20), int(0, 999)),
    lazy: () => fromArrays({ id: { length: int(1, 20), get: async (i) => i * 3 } }),
    chunked: () => chunked(int(1, 30), { rows: int(1, 5), first: int(0, 999) }),
    streamed: () => streamed([int(1, 9), int(0, 9), int(0, 9)], { rows: int(1, 4), first: int(0, 999) }),
  };
  const indexed = () => oneOf(indexedSources);
  const sources = {
    ...indexedSources,
    generator: () => fromGenerator(plain, { args: { count: int(0, 15), first: int(0, 999) }, buffer: int(1, 5) }),
    stateful: () => fromGenerator(counter, { args: { count: int(0, 15), first: int(0, 999) }, buffer: int(1, 5) }),
    sample: () => indexed().sample({ count: int(1, 20) }),
    weighted: () => indexed().sample({ weights: ({ id }) => 1 + (id % 3), replacement: random() < 0.5 }),
    balanced: () => indexed().sample({ balance: ({ id }) => id % 2 }),
    subset: () => indexed().subset([0, 0, 0]),
    split: () => indexed().split({ a: 0.7, b: 0.3 }, { seed: int(0, 9), stratify: ({ id }) => id % 2 }).a,
    folds: () => indexed().folds(3)[int(0, 2)].train,
    cache: () => uniform(indexed()).cache(),
    joinByKey: () => join([chunked(12).shuffle(), streamed([9, 9])], { key: 'id' }),
  };
  const several = (depth) => upTo(int(1, 3)).map(() => uniform(samples(depth)));
  const combiners = {
    mix: (depth) => {
      const inputs = several(depth);
      return mix(inputs, { weights: inputs.map(() => int(1, 4)) }).take(int(1, 30));
    },
    interleave: (depth) => interleave(several(depth), { shuffle: random() < 0.5 }),
    concat: (depth) => concat(several(depth)),
    lazyConcat: (depth) => {
      const inputs = several(depth);
      return concat(() => inputs);
    },
    mux: (depth) => {
      const inputs = several(depth);
      const mode = ['withReplacement', 'singleActive', 'exhaustive'][int(0, 2)];
      const distribution = ['binomial', 'poisson', 'constant'][int(0, 2)];
      const rate = random() < 0.3 ? undefined : int(1, 5);
      return mux(inputs, { active: int(1, inputs.length), rate, mode, distribution }).take(int(1, 30));
    },
    zip: (depth) => zip(several(depth)).map((all) => ({ id: all.reduce((sum, { id }) => sum + id, 0) })),
  };
  const stages = {
    shuffle: (dataset) => dataset.shuffle(),
    shuffleSamples: (dataset) => dataset.shuffle({ window: { samples: random() < 0.8 ? int(1, 9) : 600 } }),
    shuffleBytes: (dataset) => dataset.shuffle({ window: { bytes: int(100, 900) } }),
    shuffleChunks: (dataset) => dataset.shuffle({ window: { chunks: int(1, 3) } }),
    map: (dataset) => dataset.map(async (item, ctx) => ({ ...item, noise: ctx.random() + ctx.index + ctx.epoch })),
    mapField: (dataset) => dataset.mapField('id', (id, ctx) => id + Math.floor(ctx.random() * 3)),
    filter: (dataset) => dataset.filter((_, ctx) => ctx.random() < 0.7),
    flatMap: (dataset) => dataset.flatMap((item) => upTo(item.id % 3).map(() => item)),
    take: (dataset) => dataset.take(int(0, 25)),
    skip: (dataset) => dataset.skip(int(0, 5)),
    repeat: (dataset) => dataset.repeat(int(1, 2)),
    endless: (dataset) => dataset.repeat().take(int(1, 30)),
    rebatch: (dataset) => dataset.batch(int(1, 5), { last: random() < 0.5 ? 'keep' : 'drop' }).unbatch(),
    shuffleBatches: (dataset) =>
      dataset
        .batch(int(1, 4))
        .shuffle({ window: { samples: 3 } })
        .unbatch(),
  };
  function samples(depth: number) {
    let dataset = depth > 0 && random() < 0.5 ? oneOf(combiners, depth - 1) : oneOf(sources);
    for (let n = int(0, 2); n > 0; n--) dataset = oneOf(stages, dataset);
    return dataset;
  }

  const withTokens = (dataset) => dataset.map(({ id }) => ({ id, tokens: Int32Array.from(upTo(1 + (id % 9), id)) }));
  const endings = {
    unbatched: (dataset) => dataset,
    batch: (dataset) => dataset.batch(int(2, 7)),
    dropLast: (dataset) => dataset.batch(int(2, 5), { last: 'drop' }),
    schedule: (dataset) => dataset.batch([1, 2, 4]),
    padded: (dataset) => withTokens(dataset).batch(int(2, 5), { pad: { tokens: true } }),
    mapBatches: (dataset) => dataset.batch(int(2, 5)).map((batch, ctx) => ({ ...batch, draw: ctx.random() })),
  };
  const dataset = samples(2);
  return { dataset: random() < 0.6 ? oneOf(endings, dataset) : oneOf(shapeStages, withTokens(dataset), random), names };
}
