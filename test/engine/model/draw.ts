// Draws the description of a pipeline, with what can be expected of it.
import { BAD, interpret } from './reference.ts';

/**
 * Beside its `op`, a node says how its samples compare with the interpreter's: in the same `order`, as a `multiset`, or
 * as `members`. It also says whether it has an index, and whether partitions each run it on shares of their own.
 */
export function drawPipeline(seed: number) {
  let state = seed * 7919 + 1;
  const int = (low: number, high: number) => {
    state = (state * 48271) % 2147483647;
    return low + (Math.floor(state / 16) % (high - low + 1));
  };
  const oneOf = (list) => list[int(0, list.length - 1)];
  const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);
  int(0, 1);
  const ordered = int(0, 3) > 0;
  const faulty = int(0, 2) > 0;
  let divisible = true;
  let sources = 0;

  function source(ids = upTo(int(2, 10)).map((i) => 100 * sources + i), indexed = false) {
    sources++;
    const op = oneOf([
      'list',
      'columns',
      'chunks',
      'stream',
      'stream',
      'csv',
      'jsonl',
      ...(indexed ? [] : ['generator']),
    ]);
    // A reader may refuse a file that begins badly, or is mostly bad, as not of its format.
    const rows = upTo(ids.length).filter((row) => (op === 'stream' || row > 0) && int(0, 5) === 0);
    const bad =
      faulty && ['stream', 'csv', 'jsonl'].includes(op)
        ? rows.slice(0, op === 'stream' ? undefined : ids.length / 3)
        : [];
    return { op, ids, bad, n: int(1, 4), like: 'order', indexed: op !== 'generator', pairable: true };
  }

  const weakest = (...likes) => ['members', 'multiset', 'order'].find((like) => likes.includes(like));
  function node(op: string, inputs, { like = 'order', ...own } = {}) {
    const [indexed, pairable] = ['indexed', 'pairable'].map((key) => inputs.every((input) => input[key]));
    return { op, inputs, indexed, pairable, ...own, like: weakest(like, ...inputs.map((input) => input.like)) };
  }

  function stage(input) {
    const { shared, indexed, like, pairable } = input;
    const { length } = interpret(input);
    const choices = {
      change: () => ({ n: int(1, 9), shared }),
      refuse: () => faulty && { n: int(3, 7), shared },
      noise: () => ({ shared }),
      cache: () => ({ shared }),
      filter: () => ({ n: int(2, 5), indexed: false }),
      // What a bad sample would have become is not known.
      flatMap: () => ({ indexed: false, pairable: !interpret(input).includes(BAD) && pairable }),
      rebatch: () => ({ n: int(1, 4), indexed: false, pairable: !interpret(input).includes(BAD) && pairable }),
      repeat: () => ({ n: int(1, 3), indexed: false, shared: true }),
      addIndex: () => like === 'order' && { shared },
      take: () => like === 'order' && { n: int(0, 14), shared },
      skip: () => like === 'order' && { n: int(0, 4) },
      subset: () =>
        like === 'order' && indexed && length > 0 && { indices: upTo(int(1, 9)).map(() => int(0, length - 1)) },
      shuffle: () => ({
        like: 'multiset',
        window: oneOf([undefined, { samples: int(1, 9) }, { bytes: int(100, 900) }, { samples: 600 }]),
      }),
      permute: () => indexed && interpret(input).some(Boolean) && like !== 'members' && { like: 'multiset' },
      sample: () =>
        indexed && interpret(input).some(Boolean) && like !== 'members' && { like: 'members', n: int(1, 20) },
      split: () => like === 'order' && indexed && { like: 'multiset', n: int(0, 9) },
      zipSelf: () => like === 'order' && pairable && { n: int(1, 9) },
      joinSelf: () => (like === 'order' || input.op === 'shuffle') && pairable && { n: int(1, 9) },
    };
    const op = oneOf(Object.keys(choices));
    const own = choices[op]();
    if (own && shared && (op === 'take' || op === 'addIndex')) divisible = false;
    return own ? node(op, [input], own) : stage(input);
  }

  function combination(depth: number) {
    const op = oneOf(['concat', 'interleave', 'mix', 'mux', 'zip', 'zip', 'join', 'joinByKey']);
    if (op === 'joinByKey') {
      const first = source(undefined, true);
      return node(op, [first, source(first.ids.toReversed(), true)], { like: 'multiset', indexed: false });
    }
    const inputs = [samples(depth), samples(depth)];
    if (op === 'concat') return node(op, inputs);
    const blend = { indexed: false, shared: true };
    // Whether a bad sample has a turn of its own is left open.
    const byTurns = ordered && !inputs.flatMap(interpret).includes(BAD);
    if (op === 'interleave') return node(op, inputs, { ...blend, like: byTurns ? 'order' : 'multiset' });
    // An endless mixture of nothing but bad samples never gives a batch.
    const fruitful = inputs.every((input) => input.like !== 'members' && interpret(input).some(Boolean));
    if (op === 'mix' || op === 'mux') {
      return fruitful ? node(op, inputs, { ...blend, like: 'members', n: int(1, 30) }) : combination(depth);
    }
    if (!inputs.every(({ like, pairable }) => like === 'order' && pairable)) return combination(depth);
    const n = Math.min(...inputs.map((input) => interpret(input).length));
    return node(op, op === 'zip' ? inputs : inputs.map((input) => node('take', [input], { n })));
  }

  function samples(depth: number) {
    let tree = depth > 0 && int(0, 1) ? combination(depth - 1) : source();
    for (let n = int(0, 3); n > 0; n--) tree = stage(tree);
    return tree;
  }

  const tree = samples(int(0, 7) === 0 ? 2 : 1);
  const partitions = divisible && int(0, 3) === 0 ? int(2, 3) : 1;
  return { tree, size: int(1, 8), ordered, partitions, last: oneOf(['pad', 'pad', 'drop']), stop: int(0, 5), faulty };
}

export const opsOf = (node): string[] => [node.op, ...(node.inputs ?? []).flatMap(opsOf)];
