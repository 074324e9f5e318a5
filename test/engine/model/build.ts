// Makes a dataset of the description of a pipeline. Stored checkpoints rest on it, so an `op` never changes its meaning.
import { concat, fromArrays, fromGenerator, fromSource, interleave, join, mix, mux, zip } from 'shardfeed';
import { csv, jsonl } from 'shardfeed/formats';
import { addIndex } from 'shardfeed/transforms';
import { functions } from './reference.ts';

const { sampleOf, change, refuse, keeps, copies, fuse, number } = functions;
const shaped = (dataset) => dataset.map(({ id }) => sampleOf(id));
const file = (lines: string[], name: string) => new File([`${lines.join('\n')}\n`], name, { lastModified: 0 });
const idsBlock = (ids: number[]) => ({
  kind: 'columns',
  count: ids.length,
  columns: { id: { dtype: 'int32', shape: [ids.length], data: Int32Array.from(ids) } },
});
const rowsFrom = (start: number, end: number) => Array.from({ length: end - start }, (_, i) => start + i);

function chunks({ ids, n }) {
  const firsts = rowsFrom(0, Math.ceil(ids.length / n)).map((chunk) => chunk * n);
  const count = (first: number) => Math.min(n, ids.length - first);
  const open = () => ({
    chunks: firsts.map((first) => ({
      file: `chunks-${ids[0]}`,
      first,
      count: count(first),
      bytes: 100 * count(first),
    })),
    read: async (chunk) => idsBlock(ids.slice(firsts[chunk], firsts[chunk] + n)),
  });
  return fromSource({ name: 'chunks', identity: ids[0], open });
}

/** Two shards, in pieces of `n` rows. */
function stream({ ids, bad, n }) {
  const borders = [0, ids.length >> 1, ids.length];
  const shards = [0, 1].map((shard) => `stream-${ids[0]}-${shard}`);
  async function* scan(shard, from = borders[shard]) {
    for (let at = from; at < borders[shard + 1]; at += n) {
      yield { data: [shard, rowsFrom(at, Math.min(at + n, borders[shard + 1]))], next: at + n };
    }
  }
  const parse = ([shard, rows]) => {
    const good = rows.filter((row) => !bad.includes(row));
    const rejected = rows
      .filter((row) => bad.includes(row))
      .map((row) => {
        const place = { file: shards[shard], offset: row };
        return { name: 'Error', code: 'format', message: `bad ${row}`, place, at: good.filter((i) => i < row).length };
      });
    return { ...idsBlock(good.map((row) => ids[row])), rejected };
  };
  return fromSource({ name: 'stream', identity: ids[0], open: () => ({ shards, scan }), parse });
}

async function* generate({ ids, n }) {
  const sample = sampleOf(0);
  for (const id of ids) {
    if (id % 4 < n - 2) await new Promise((resolve) => setTimeout(resolve));
    sample.v.set([id, id + 1]);
    yield Object.assign(sample, { id });
  }
}

const apart = (a, b) => [a.map((sample) => ({ a: sample })), b.map((sample) => ({ b: sample }))];
const fused = (dataset) => dataset.map(({ a, b }) => fuse(a, b));

const OPS = {
  list: ({ ids }) => fromArrays(ids.map(sampleOf)),
  columns: ({ ids }) => shaped(fromArrays({ id: Int32Array.from(ids) })),
  chunks: (node) => shaped(chunks(node)),
  stream: (node) => shaped(stream(node)),
  csv: ({ ids, bad }) =>
    shaped(
      csv(file(['id,x', ...ids.map((id, row) => (bad.includes(row) ? `${id},1,2` : `${id},1`))], `${ids[0]}.csv`), {
        header: true,
        delimiter: ',',
      }),
    ),
  jsonl: ({ ids, bad }) =>
    shaped(
      jsonl(
        file(
          ids.map((id, row) => (bad.includes(row) ? '{"id":}' : `{"id":${id}}`)),
          `${ids[0]}.jsonl`,
        ),
      ),
    ),
  generator: ({ ids, n }) => fromGenerator(generate, { args: { ids, n }, buffer: n }),
  change: ({ n }, input) => input.map((sample) => change(sample, n)),
  refuse: ({ n }, input) => input.map(async (sample) => refuse(sample, n)),
  noise: (_, input) => input.map((sample, ctx) => ({ ...sample, r: Math.floor(1000 * ctx.random()) })),
  filter: ({ n }, input) => input.filter((sample) => keeps(sample, n)),
  flatMap: (_, input) => input.flatMap(copies),
  addIndex: (_, input) => input.map(addIndex()).map(number),
  take: ({ n }, input) => input.take(n),
  skip: ({ n }, input) => input.skip(n),
  subset: ({ indices }, input) => input.subset(indices),
  repeat: ({ n }, input) => input.repeat(n),
  rebatch: ({ n }, input) =>
    input
      .batch(n)
      .unbatch()
      .map(({ id, v, r }) => ({ id, v: Float32Array.from(v.data), r })),
  cache: (_, input) => input.cache(),
  shuffle: ({ window }, input) => input.shuffle({ window }),
  permute: (_, input) => input.sample({ replacement: false }),
  sample: ({ n }, input) => input.sample({ count: n }),
  split: ({ n }, input) => concat(Object.values(input.split({ a: 0.6, b: 0.4 }, { seed: n }))),
  concat: (_, ...inputs) => concat(inputs),
  interleave: (_, ...inputs) => interleave(inputs),
  mix: ({ n }, ...inputs) => mix(inputs).take(n),
  mux: ({ n }, ...inputs) => mux(inputs, { active: 2, rate: 3 }).take(n),
  zip: (_, a, b) => fused(zip({ a, b })),
  join: (_, a, b) => fused(join(apart(a, b))),
  zipSelf: ({ n }, input) => fused(zip({ a: OPS.change({ n }, input), b: input })),
  joinSelf: ({ n }, input) => fused(join(apart(OPS.change({ n }, input), input))),
  joinByKey: (_, a, b) => fused(join(apart(a, b), { key: (sample) => (sample.a ?? sample.b).id })),
};

export const OP_NAMES = Object.keys(OPS);

export const build = (node) => OPS[node.op](node, ...(node.inputs ?? []).map(build));

/** The samples of a batch, as `[id, v0, v1, r]`. */
export const rowsOf = ({ id, v, r }) =>
  Array.from(id.data, (own, i) => [own, v.data[2 * i], v.data[2 * i + 1], r.data[i]]);
