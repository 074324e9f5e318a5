// The types of a Parquet file's columns. Writers mark nearly all as optional, so the data must tell which have nulls.
import type { SchemaTree } from 'hyparquet';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { isFloat } from '../../base/ndarray.ts';
import type { ColumnType } from '../columnar/column-types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { decoding } from '../common/guard.ts';
import type { Footer, Leaf } from './footer.ts';
import { collectionIn, isRepeated } from './nested.ts';
import { openDataPage, storedPages } from './pages.ts';
import { dtypeOfLeaf, holdsLongIntegers, holdsText } from './types.ts';

/** How much may still be read to look for nulls, in bytes once decompressed, with a byte for each level. */
export interface Allowance {
  bytes: number;
}

interface Nulls {
  nullable?: boolean;
  nullItems?: boolean;
}

const batchTypeOf = ({ element }: SchemaTree) => (holdsLongIntegers(element) ? 'int64' : dtypeOfLeaf(element));

/** What it means that a leaf has entries at the definition levels for which `occurs` holds. */
function nullsAt(path: SchemaTree[], occurs: (level: number) => boolean): Nulls {
  const nulls: Nulls = {};
  let [level, inList] = [0, false];
  for (const node of path.slice(1)) {
    if (node.element.repetition_type === 'REQUIRED') continue;
    if (isRepeated(node)) inList = true;
    else if (occurs(level)) nulls[inList ? 'nullItems' : 'nullable'] = true;
    level++;
  }
  return nulls;
}

/** Undefined where the footer does not tell. In a list, its count of nulls includes the empty lists. */
function statedNulls({ path, meta }: Leaf, writer: string): Nulls | undefined {
  const counts = meta.size_statistics?.definition_level_histogram;
  if (counts?.length) return nullsAt(path, (level) => counts[level] > 0);
  // polars counts only the nulls of the leaf itself, and not null lists or records above it.
  if (path.length > 2 && /^polars/i.test(writer)) return undefined;
  const nulls = getMaxDefinitionLevel(path) === 0 ? 0 : meta.statistics?.null_count;
  if (Number(nulls) === 0) return {};
  return nulls !== undefined && getMaxRepetitionLevel(path) === 0 ? { nullable: true } : undefined;
}

function foundNulls({ file }: Footer, { path, meta, start, end, count }: Leaf): Promise<Nulls> {
  return decoding(file.name, start, `the Parquet column "${meta.path_in_schema.join('.')}"`, async () => {
    const nulls: Nulls = {};
    let left = count;
    for (const stored of storedPages(await readExactly(file, start, end))) {
      const page = await openDataPage(stored, meta.codec, path, left);
      Object.assign(
        nulls,
        nullsAt(path, (level) => page?.definitions?.includes(level) ?? false),
      );
      left -= page?.count ?? 0;
      if (left === 0) break;
    }
    return nulls;
  });
}

/** Only integers and booleans are worth a look at the data, as only their type depends on it. */
async function nullsByLeaf(footer: Footer, allowance: Allowance): Promise<Map<SchemaTree, Nulls>> {
  const all = new Map<SchemaTree, Nulls>();
  const looks: Promise<unknown>[] = [];
  for (const leaf of footer.groups.flatMap(({ leaves }) => leaves)) {
    const node = leaf.path[leaf.path.length - 1];
    const dtype = batchTypeOf(node);
    if (!dtype) continue;
    const nulls = all.get(node) ?? {};
    all.set(node, nulls);
    const stated = statedNulls(leaf, footer.writer);
    // A request costs about as much as this many bytes.
    const cost = Math.max(65_536, leaf.size + leaf.count);
    if (stated || isFloat(dtype) || cost > allowance.bytes) {
      Object.assign(nulls, stated);
      continue;
    }
    allowance.bytes -= cost;
    looks.push(foundNulls(footer, leaf).then((found) => Object.assign(nulls, found)));
  }
  await Promise.all(looks);
  return all;
}

export async function columnTypesOf(footer: Footer, allowance: Allowance): Promise<Map<string, ColumnType>> {
  const nulls = await nullsByLeaf(footer, allowance);
  const fieldsOf = (nodes: SchemaTree[]) => new Map(nodes.map((node) => [node.element.name, field(node)]));
  const field = (node: SchemaTree): ColumnType =>
    isRepeated(node) ? { kind: 'list', item: content(node) } : content(node);
  const content = (node: SchemaTree): ColumnType => {
    const { element, children } = node;
    if (element.logical_type?.type === 'NULL') return { kind: 'null' };
    if (element.logical_type?.type === 'VARIANT') return { kind: 'mixed' };
    if (children.length === 0) {
      const dtype = batchTypeOf(node);
      return dtype ? { kind: 'number', dtype, ...nulls.get(node) } : { kind: holdsText(element) ? 'string' : 'object' };
    }
    const list = collectionIn(node);
    if (!list) return { kind: 'record', fields: fieldsOf(children) };
    if (list.isMap) return { kind: 'object' };
    return list.inner ? { kind: 'list', item: field(list.inner) } : field(list.entry);
  };
  return fieldsOf(footer.root.children.filter(({ element }) => footer.table.stored.has(element.name)));
}
