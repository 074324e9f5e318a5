// Runs a drawn pipeline for two epochs, with a resume in the first, and holds it against the interpreter.
import assert from 'node:assert/strict';
import { createLoader } from 'shardfeed';
import { pooledLoader } from '../../helpers/workers.ts';
import { build, rowsOf } from './build.ts';
import { drawPipeline, opsOf } from './draw.ts';
import { BAD, interpret } from './reference.ts';

/** The batches of two epochs, each as its samples in text. */
async function epochsOf(make, options, stop: number, workers: number) {
  const epochs = [[], []];
  let loader = createLoader(make(), options);
  try {
    for await (const batch of stop > 0 ? loader : []) if (epochs[0].push(batch) === stop) break;
    const state = JSON.parse(JSON.stringify(loader.state()));
    await loader.close();
    loader =
      workers > 0 ? pooledLoader(make, { ...options, state, workers }) : createLoader(make(), { ...options, state });
    for (const batches of epochs.slice(state.epoch)) for await (const batch of loader) batches.push(batch);
  } finally {
    await loader.close();
  }
  return epochs.map((batches) => batches.map((batch) => rowsOf(batch).map((row) => `${row.slice(0, 3)}`)));
}

/** What `list` has beyond `other`, counting repeats. */
function beyond(list: string[], other: string[]) {
  const left = [...other];
  return list.filter((item) => !left.includes(item) || !left.splice(left.indexOf(item), 1));
}

export async function checkPipeline(seed: number) {
  const { tree, size, ordered, partitions: count, last, stop, faulty } = drawPipeline(seed);
  const all = interpret(tree);
  const expected = all.filter((sample) => sample !== BAD).map(({ id, v }) => `${[id, ...v]}`);
  const make = () => build(tree).batch(size);
  const options = {
    seed,
    ordered,
    prefetch: 1 + (seed % 3),
    cache: false,
    log: 'silent',
    maxErrors: faulty ? Infinity : 0,
    timeout: 20_000,
  };
  const shares = [];
  for (let index = 0; index < count; index++) {
    shares.push(await epochsOf(make, { ...options, partition: { index, count, last } }, stop, seed % 16 ? 0 : 2));
  }
  const ops = opsOf(tree);
  for (const epoch of [0, 1]) {
    const batches = shares.map((epochs) => epochs[epoch]);
    const found = batches.flat(2);
    const say = (what: string) =>
      `${what} in epoch ${epoch}: ${JSON.stringify(batches)} for ${JSON.stringify(expected)}`;
    assert.ok(
      found.every((sample) => expected.includes(sample)),
      say('a sample that does not exist'),
    );
    assert.equal(new Set(batches.map(({ length }) => length)).size, 1, say('unequal numbers of batches'));
    if (tree.like === 'members') {
      if (['mix', 'mux', 'sample'].includes(tree.op) && count === 1 && !faulty) assert.equal(found.length, tree.n);
      continue;
    }
    const [extra, lost] = [beyond(found, expected), beyond(expected, found)];
    // Each round of a repeat, and each input of a blend, is evened out on its own.
    const rounds = ops.includes('repeat') || ops.includes('interleave') ? Infinity : 1;
    const slack = count > 1 ? rounds * (count - 1) : 0;
    const standIns = count > 1 && faulty ? batches.flat().filter(({ length }) => length === 1).length : 0;
    assert.ok(lost.length <= (last === 'drop' ? slack : 0), say(`lost ${lost}`));
    assert.ok(extra.length <= (last === 'pad' ? slack : 0) + standIns, say(`repeated ${extra}`));
    if (count > 1) continue;
    assert.ok(batches[0].filter(({ length }) => length < size).length <= 1, say('short batches'));
    if (tree.like === 'order' && ordered) assert.deepEqual(found, expected, say('another order'));
  }
  if (seed % 4 === 1 && all.includes(BAD) && tree.like !== 'members') {
    await assert.rejects(epochsOf(make, { ...options, maxErrors: 0 }, 0, 0), { name: 'ShardfeedError' });
  }
}
