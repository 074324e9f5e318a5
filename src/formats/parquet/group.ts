// Decodes a row group into a block of columns. Runs in the pool.
import { parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { getTreePath } from 'hyparquet/src/schema.js';
import { ARRAY_TYPES, copyInto, isNDArray, type NDArray, type TypedArray } from '../../base/ndarray.ts';
import { type Json, setField } from '../../base/values.ts';
import type { Column, ColumnBlock } from '../../engine/plan/block.ts';
import { decoding, ensure } from '../common/guard.ts';
import { applyFeature } from '../common/hub-features.ts';
import type { Chosen } from '../common/names.ts';
import { assembler, leavesOf, type Track } from './nested.ts';
import { type Leaf, pagesOf } from './pages.ts';
import { dtypeOfLeaf, type Values } from './types.ts';

/** The chosen column chunks of a row group, still encoded. */
export interface RowGroup {
  file: string;
  count: number;
  schema: SchemaElement[];
  chosen: Chosen;
  features: Record<string, Json>;
  leaves: Leaf[];
  bytes: Uint8Array[];
}

/** All pages of a leaf as one. */
async function trackOf(bytes: Uint8Array, leaf: Leaf, path: SchemaTree[]): Promise<Track> {
  const dtype = dtypeOfLeaf(path[path.length - 1].element);
  const repetitions = new Uint8Array(leaf.count);
  const definitions = new Uint8Array(leaf.count);
  const values: Values = dtype ? new ARRAY_TYPES[dtype](leaf.count) : [];
  let at = 0;
  let present = 0;
  for await (const page of pagesOf(bytes, leaf, path)) {
    repetitions.set(page.repetitions, at);
    definitions.set(page.definitions, at);
    if (Array.isArray(values)) for (const value of page.values) values.push(value);
    else copyInto(values, page.values as TypedArray, present);
    at += page.count;
    present += page.values.length;
  }
  const filled = Array.isArray(values) ? values : values.subarray(0, present);
  return { count: leaf.count, repetitions, definitions, values: filled, at: 0, next: 0 };
}

function flatColumn({ element }: SchemaTree, { count, definitions, values }: Track): Column {
  const dtype = dtypeOfLeaf(element);
  if (values.length === count) return dtype ? { dtype, shape: [count], data: values as TypedArray } : (values as []);
  let next = 0;
  if (!dtype) return Array.from(definitions, (defined) => (defined ? values[next++] : null));
  const data = new ARRAY_TYPES[dtype](count);
  for (let row = 0; row < count; row++) if (definitions[row]) data[row] = values[next++] as never;
  return { dtype, shape: [count], data, missing: definitions.map((defined) => defined ^ 1) };
}

function nestedColumn(node: SchemaTree, tracks: Map<SchemaTree, Track>, count: number): Column {
  const rows = Array.from({ length: count }, assembler(node, tracks));
  const all = leavesOf(node).map((leaf) => tracks.get(leaf) as Track);
  const whole = all.every((track) => track.at === track.count && track.next === track.values.length);
  ensure(whole, 'the levels do not match the rows');
  // Vectors of one length, such as embeddings, go into batches with no object per row.
  const { dtype, shape } = (rows[0] ?? {}) as NDArray;
  if (!rows.every((row) => isNDArray(row) && row.shape[0] === shape[0])) return rows;
  return { dtype, shape: [count, ...shape], data: all[0].values as TypedArray };
}

export async function decodeGroup(group: RowGroup): Promise<ColumnBlock> {
  const { file, count, schema, chosen, features, leaves, bytes } = group;
  const root = parquetSchema({ schema });
  const tracks = new Map<SchemaTree, Track>();
  for (const [i, leaf] of leaves.entries()) {
    await decoding(file, leaf.start, `the Parquet column "${leaf.path.join('.')}"`, async () => {
      const path = getTreePath(root, leaf.path);
      tracks.set(path[path.length - 1], await trackOf(bytes[i], leaf, path));
    });
  }
  const columns: ColumnBlock['columns'] = {};
  for (const [field, name] of chosen) {
    const start = leaves.find((leaf) => leaf.path[0] === name)?.start ?? 0;
    await decoding(file, start, `the Parquet column "${name}"`, () => {
      const [, node] = getTreePath(root, [name]);
      ensure(
        leavesOf(node).every((leaf) => tracks.has(leaf)),
        'it is missing from a row group',
      );
      const flat = node.children.length === 0 && node.element.repetition_type !== 'REPEATED';
      ensure(!flat || tracks.get(node)?.count === count, 'its length is not that of the row group');
      const column = flat ? flatColumn(node, tracks.get(node) as Track) : nestedColumn(node, tracks, count);
      setField(columns, field, applyFeature(column, features[name]));
    });
  }
  return { kind: 'columns', count, columns };
}
