// A hash table from 64-bit id to vector, with its own optimiser.
import { checkChoice, checkInteger, checkNumber, checkOptions, optionError } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { draw } from '../../base/random/draws.ts';
import { derive } from '../../base/random/hash.ts';
import { decodeValue, encodeValue } from '../../base/serial.ts';
import { readSaved, writeSaved } from './saved.ts';
import type { EmbeddingStore } from './store.ts';

/** The size, optimiser and first vectors of a table. */
export interface EmbeddingTableOptions {
  /** The length of each vector. */
  dim: number;
  /** Default: `'adagrad'`. */
  optimizer?: 'sgd' | 'adagrad';
  /** Default: 0.05. */
  learningRate?: number;
  /** An id's first vector is uniform within plus and minus this, and follows from the id and `seed`. Default: 0.01. */
  initialRange?: number;
  /** Default: 0. */
  seed?: number;
  /** The most memory for vectors and the optimiser's sums. An update that needs more fails. Default: 512 MiB. */
  maxBytes?: number;
}

/** A store in memory, which can be saved and loaded. */
export interface EmbeddingTable extends EmbeddingStore {
  /** The number of ids that have been updated. A lookup adds none. */
  size(): Promise<number>;
  /** Keeps the vectors and the optimiser's sums in IndexedDB under `name`, whole or not at all. */
  save(name: string): Promise<void>;
  /** Replaces the contents by those saved under a name, or by those of `toBytes`. False if nothing has that name. */
  load(from: string | Uint8Array): Promise<boolean>;
  toBytes(): Promise<Uint8Array>;
}

const FORMAT = { kind: 'shardfeed embeddings', version: 1 };
/** The most entries that a `Map` holds in V8. */
const MOST_IDS = 2 ** 24;
/** Keeps Adagrad from dividing by zero. PyTorch's value. */
const EPSILON = 1e-10;

function checkIds(ids: BigUint64Array): void {
  if (!(ids instanceof BigUint64Array)) throw optionError('The ids', 'a BigUint64Array', ids);
}

/** A hash table from 64-bit id to vector, with its own optimiser. */
export function embeddingTable(options: EmbeddingTableOptions): EmbeddingTable {
  checkOptions('embeddingTable', options, ['dim', 'optimizer', 'learningRate', 'initialRange', 'seed', 'maxBytes']);
  const dim = checkInteger('embeddingTable: dim', options.dim, 1, 2 ** 16);
  const optimizer = checkChoice('embeddingTable: optimizer', options.optimizer ?? 'adagrad', ['sgd', 'adagrad']);
  const rate = checkNumber('embeddingTable: learningRate', options.learningRate ?? 0.05, 0, 1e6);
  const initialRange = checkNumber('embeddingTable: initialRange', options.initialRange ?? 0.01, 0, 1e6);
  const seed = checkInteger('embeddingTable: seed', options.seed ?? 0);
  const maxBytes = checkInteger('embeddingTable: maxBytes', options.maxBytes ?? 512 * 2 ** 20, 1, 2 ** 31);
  /** What the rows mean. Ids without a row follow from it too, so a saved table needs the same. */
  const layout = { dim, optimizer, initialRange, seed };
  /** A row is the vector, followed for Adagrad by its sums of squared gradients. */
  const width = optimizer === 'adagrad' ? 2 * dim : dim;
  const mostIds = Math.min(MOST_IDS, Math.floor(maxBytes / (4 * width)));
  let places = new Map<bigint, number>();
  let rows: Float32Array = new Float32Array(0);

  function writeInitial(id: bigint, into: Float32Array, at: number): void {
    const key = derive(derive(derive(0, seed), Number(id >> 32n)), Number(id & 0xffffffffn));
    for (let k = 0; k < dim; k++) into[at + k] = (2 * draw(key, k) - 1) * initialRange;
  }

  function checkRoom(count: number): void {
    if (count <= mostIds) return;
    const message = `The embedding table is full at ${mostIds} ids. Raise maxBytes, or hash ids into buckets.`;
    throw new ShardfeedError('limit', message);
  }

  const toBytes = async (): Promise<Uint8Array<ArrayBuffer>> =>
    encodeValue({
      ...FORMAT,
      ...layout,
      ids: BigUint64Array.from(places.keys()),
      rows: rows.subarray(0, places.size * width),
    });

  return {
    dim,
    lookup(ids) {
      checkIds(ids);
      const vectors = new Float32Array(ids.length * dim);
      ids.forEach((id, i) => {
        const at = places.get(id);
        if (at === undefined) writeInitial(id, vectors, i * dim);
        else for (let k = 0; k < dim; k++) vectors[i * dim + k] = rows[at + k];
      });
      return vectors;
    },
    update(ids, gradients) {
      // All checks come first, so that a refused update changes nothing.
      checkIds(ids);
      if (gradients?.length !== ids.length * dim)
        throw optionError('The number of gradients', `${ids.length * dim}`, gradients?.length);
      if (!gradients.every(Number.isFinite)) {
        throw new ShardfeedError(
          'sample',
          'A gradient is NaN or infinite, so the update was refused. Lower the learning rate.',
        );
      }
      const needed = ids.reduce((count, id) => count + Number(!places.has(id)), places.size);
      checkRoom(needed);
      if (needed * width > rows.length) {
        const grown = new Float32Array(Math.min(2 * needed, mostIds) * width);
        grown.set(rows);
        rows = grown;
      }
      ids.forEach((id, i) => {
        let at = places.get(id);
        if (at === undefined) {
          at = places.size * width;
          places.set(id, at);
          writeInitial(id, rows, at);
        }
        for (let k = 0; k < dim; k++) {
          const gradient = gradients[i * dim + k];
          if (optimizer === 'adagrad') rows[at + dim + k] += gradient * gradient;
          rows[at + k] -= (rate * gradient) / (optimizer === 'adagrad' ? Math.sqrt(rows[at + dim + k]) + EPSILON : 1);
        }
      });
    },
    size: async () => places.size,
    toBytes,
    save: async (name) => writeSaved(name, (await toBytes()).buffer),
    async load(from) {
      const bytes = from instanceof Uint8Array ? from : await readSaved(from);
      if (!bytes) return false;
      const saved = decodeValue<Record<string, unknown> | null>(bytes);
      if (saved?.kind === FORMAT.kind && saved.version !== FORMAT.version) {
        throw new ShardfeedError(
          'format',
          `The saved table has version ${saved.version}. Update shardfeed to read it.`,
        );
      }
      const { ids, rows: numbers } = saved ?? {};
      const damaged = new ShardfeedError(
        'format',
        'These bytes are no embedding table, or a damaged one. Use those of toBytes().',
      );
      if (saved?.kind !== FORMAT.kind || !(ids instanceof BigUint64Array && numbers instanceof Float32Array))
        throw damaged;
      for (const [name, value] of Object.entries(layout)) {
        if (saved[name] === value) continue;
        const message = `The saved table has ${name} ${saved[name]}, and this one ${value}. Create it with the same.`;
        throw new ShardfeedError('checkpoint', message);
      }
      checkRoom(ids.length);
      const loaded = new Map(Array.from(ids, (id, i) => [id, i * width]));
      if (numbers.length !== loaded.size * width || loaded.size !== ids.length) throw damaged;
      [places, rows] = [loaded, numbers];
      return true;
    },
  };
}
