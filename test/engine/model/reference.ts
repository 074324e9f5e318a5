// A plain interpreter of pipelines, as whole lists. It copies every sample at every step, and imports nothing.

/** Stands where a bad sample stood. */
export const BAD = null;

const MODULUS = 100_003;

/** The functions that pipelines are made of. Some change their input, and some throw. */
export const functions = {
  sampleOf: (id: number) => ({ id, v: Float32Array.of(id, id + 1), r: 0 }),
  change(sample, by: number) {
    sample.id += by;
    sample.v[0] += by;
    return sample;
  },
  refuse(sample, every: number) {
    if (sample.id % every === 1) throw new Error(`refused ${sample.id}`);
    return sample;
  },
  keeps: (sample, every: number) => sample.id % every !== 0,
  /** Yields one array again and again. */
  *copies({ id, v, r }) {
    for (let i = 0; i < id % 3; i++) {
      v[1] += 1;
      yield { id: id + i, v, r };
    }
  },
  fuse: (a, b) => ({ id: (a.id * 31 + b.id) % MODULUS, v: Float32Array.of(a.v[0], b.v[0]), r: a.r + b.r }),
  number: ({ id, v, r, index }) => ({ id, v: Float32Array.of(v[0], index), r }),
};

function each(list, make) {
  return list.flatMap((sample, index) => {
    try {
      return sample === BAD ? [BAD] : make(structuredClone(sample), index);
    } catch {
      return [BAD];
    }
  });
}

const paired = ([a, b]) =>
  each(a.slice(0, b.length), (sample, i) => [b[i] === BAD ? BAD : functions.fuse(sample, b[i])]);

/** The samples of an epoch. Where the order or the choice is random, it gives each candidate once. */
export function interpret(node) {
  const inputs = (node.inputs ?? []).map(interpret);
  const [list] = inputs;
  const { n } = node;
  switch (node.op) {
    case 'change':
      return each(list, (sample) => [functions.change(sample, n)]);
    case 'refuse':
      return each(list, (sample) => [functions.refuse(sample, n)]);
    case 'filter':
      return each(list, (sample) => (functions.keeps(sample, n) ? [sample] : []));
    case 'flatMap':
      return each(list, (sample) => Array.from(functions.copies(sample), (copy) => structuredClone(copy)));
    case 'addIndex':
      return each(list, (sample, index) => [functions.number({ ...sample, index })]);
    case 'take':
      return list.slice(0, n);
    case 'skip':
      return list.slice(n);
    case 'subset':
      return node.indices.map((index) => list[index]);
    case 'repeat':
      return Array.from({ length: n }, () => list).flat();
    case 'rebatch':
      return list.filter((sample) => sample !== BAD);
    case 'concat':
    case 'mix':
    case 'mux':
      return inputs.flat();
    case 'interleave':
      return Array.from({ length: Math.max(...inputs.map(({ length }) => length)) }, (_, i) =>
        inputs.flatMap((own) => own.slice(i, i + 1)),
      ).flat();
    case 'zip':
    case 'join':
      return paired(inputs);
    case 'zipSelf':
    case 'joinSelf':
      return paired([each(list, (sample) => [functions.change(sample, n)]), list]);
    case 'joinByKey':
      return each(list, (sample) => {
        const partner = inputs[1].find((other) => other?.id === sample.id);
        return [partner ? functions.fuse(sample, partner) : BAD];
      });
    case 'noise':
    case 'cache':
    case 'shuffle':
    case 'permute':
    case 'sample':
    case 'split':
      return list;
    default:
      return node.ids.map((id, row) => (node.bad?.includes(row) ? BAD : functions.sampleOf(id)));
  }
}
