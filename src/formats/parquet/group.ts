// Decodes rows of a row group into a block of columns. Runs in the pool.
import { parquetSchema, type SchemaElement, type SchemaTree } from 'hyparquet';
import { getMaxRepetitionLevel, getTreePath } from 'hyparquet/src/schema.js';
import { ARRAY_TYPES, type TypedArray } from '../../base/ndarray.ts';
import type { Block, Column } from '../../engine/plan/block.ts';
import { checkRounding } from '../columnar/decimals.ts';
import { type Table, tableBlock } from '../columnar/table.ts';
import { decoding, ensure } from '../common/guard.ts';
import { assembler, collectionIn, isRepeated, leavesOf } from './nested.ts';
import { type LeafPages, readTrack, type Track } from './track.ts';
import { dtypeOfLeaf } from './types.ts';

/** The chosen columns of a row group, or of some of its rows, still encoded. */
export interface RowGroup {
  table: Table;
  count: number;
  schema: SchemaElement[];
  leaves: LeafPages[];
}

function flatColumn({ element }: SchemaTree, track: Track): Column {
  const { count, values } = track;
  const dtype = dtypeOfLeaf(element);
  if (values.length === count) return dtype ? { dtype, shape: [count], data: values as TypedArray } : (values as []);
  const { definitions } = track;
  let next = 0;
  if (!dtype) return Array.from(definitions, (defined) => (defined ? values[next++] : null));
  const data = new ARRAY_TYPES[dtype](count);
  for (let row = 0; row < count; row++) if (definitions[row]) data[row] = values[next++] as never;
  return { dtype, shape: [count], data, missing: definitions.map((defined) => defined ^ 1) };
}

/** Vectors of one length and without nulls, such as embeddings, go into batches with no object for each row. */
function vectorColumn(node: SchemaTree, tracks: Map<SchemaTree, Track>, rows: number): Column | undefined {
  const list = isRepeated(node) ? { entry: node, inner: undefined } : collectionIn(node);
  const leaf = list && (list.inner ?? list.entry);
  const dtype = leaf && dtypeOfLeaf(leaf.element);
  const track = leaf && tracks.get(leaf);
  if (!dtype || !track || track.values.length !== track.count || track.count % rows !== 0) return undefined;
  const length = track.count / rows;
  for (let row = 0; row <= rows; row++) {
    const start = track.repetitions.indexOf(0, row === 0 ? 0 : (row - 1) * length + 1);
    if (start !== (row < rows ? row * length : -1)) return undefined;
  }
  return { dtype, shape: [rows, length], data: track.values as TypedArray };
}

function nestedColumn(node: SchemaTree, tracks: Map<SchemaTree, Track>, count: number): Column {
  // Plain objects, as the assembler reads the levels for every value.
  const plain = new Map([...tracks].map(([leaf, track]) => [leaf, { ...track }]));
  const rows = Array.from({ length: count }, assembler(node, plain));
  const whole = [...plain.values()].every((track) => track.at === track.count && track.next === track.values.length);
  ensure(whole, 'the levels do not match the rows');
  return rows;
}

export async function decodeGroup({ table, count, schema, leaves }: RowGroup): Promise<Block> {
  const root = parquetSchema({ schema });
  const byColumn = new Map<string, LeafPages[]>();
  for (const leaf of leaves) byColumn.set(leaf.path[0], [...(byColumn.get(leaf.path[0]) ?? []), leaf]);
  const warnings: string[] = [];
  const block = await tableBlock(table, count, async (name, convert) => {
    const own = byColumn.get(name) ?? [];
    const tracks = new Map<SchemaTree, Track>();
    for (const leaf of own) {
      await decoding(table.file, leaf.start, `the Parquet column "${leaf.path.join('.')}"`, async () => {
        const path = getTreePath(root, leaf.path);
        const track = await readTrack(leaf, path, count);
        ensure(getMaxRepetitionLevel(path) > 0 || track.count === count, 'its length is not that of the row group');
        const node = path[path.length - 1];
        if (node.element.converted_type === 'DECIMAL') checkRounding(name, track.values, warnings);
        tracks.set(node, track);
      });
    }
    return decoding(table.file, own[0]?.start ?? 0, `the Parquet column "${name}"`, () => {
      const [, node] = getTreePath(root, [name]);
      ensure(
        leavesOf(node).every((leaf) => tracks.has(leaf)),
        'it is missing from a row group',
      );
      if (node.children.length === 0 && !isRepeated(node)) return convert(flatColumn(node, tracks.get(node) as Track));
      return convert(vectorColumn(node, tracks, count) ?? nestedColumn(node, tracks, count));
    });
  });
  return { ...block, warnings };
}
