// Hive partitions: Spark, Ray, DuckDB and pandas take a column out of the files and put it into folder names, as in
// `label=3/part-0.parquet`.
import { ARRAY_TYPES, type DType, isBig } from '../../base/ndarray.ts';
import type { Column } from '../../engine/plan/block.ts';

type Scalar = string | number | bigint | boolean | null;

/** The fields that all rows of one file share. Text has no `dtype`. */
export type Partition = Record<string, { dtype?: DType; value: Scalar }>;

const KEY_VALUE = /^([^=]+)=([^=]*)$/;
const NULL = '__HIVE_DEFAULT_PARTITION__';
/** Without leading zeros, so that a code such as 007 stays text. */
const INTEGER = /^(0|-?[1-9]\d*)$/;
const FLOAT = /^-?((0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?|inf|infinity|nan)$/i;

/** Writers escape `/`, `=`, `%` and more as a URL does. A `%` that begins no escape stands for itself. */
function unescaped(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** The pairs in each path. A folder that all paths share counts only if nothing but such pairs follow it. */
function pairsOf(paths: readonly string[]): Map<string, string | null>[] {
  const folders = paths.map((path) => path.split(/[/\\]/).slice(0, -1));
  let shared = 0;
  while (shared < folders[0]?.length && folders.every((names) => names[shared] === folders[0][shared])) shared++;
  while (shared > 0 && KEY_VALUE.test(folders[0][shared - 1])) shared--;
  return folders.map((names) => {
    const pairs = names.slice(shared).flatMap((name) => {
      const [, key, value] = KEY_VALUE.exec(name) ?? [];
      return key ? [[unescaped(key), value === NULL ? null : unescaped(value)] as const] : [];
    });
    return new Map(pairs);
  });
}

function typeOf(texts: string[]): DType | undefined {
  if (texts.length === 0) return undefined;
  if (texts.every((text) => INTEGER.test(text))) {
    const fit = (bits: number) => texts.every((text) => BigInt.asIntN(bits, BigInt(text)) === BigInt(text));
    return fit(32) ? 'int32' : fit(64) ? 'int64' : undefined;
  }
  if (texts.every((text) => /^(true|false)$/i.test(text))) return 'bool';
  return texts.every((text) => FLOAT.test(text)) ? 'float64' : undefined;
}

function parsed(text: string | null, dtype: DType | undefined): Scalar {
  if (text === null || !dtype) return text;
  if (dtype === 'bool') return text.toLowerCase() === 'true';
  return isBig(dtype) ? BigInt(text) : Number(text.replace(/inf(inity)?/i, 'Infinity'));
}

/** The partition of each path as it is on the disk. A key has one type, and is null where a path lacks it. */
export function partitionsOf(paths: readonly string[]): Partition[] {
  const all = pairsOf(paths);
  const keys = [...new Set(all.flatMap((pairs) => [...pairs.keys()]))];
  const types = keys.map((key) => typeOf(all.flatMap((pairs) => pairs.get(key) ?? [])));
  return all.map((pairs) =>
    Object.fromEntries(
      keys.map((key, i) => [key, { dtype: types[i], value: parsed(pairs.get(key) ?? null, types[i]) }]),
    ),
  );
}

/** For a block of `count` rows. */
export function partitionColumns(partition: Partition, count: number): Record<string, Column> {
  const columns = Object.entries(partition).map(([name, { dtype, value }]): [string, Column] => {
    if (!dtype) return [name, new Array(count).fill(value)];
    const column = { dtype, shape: [count], data: new ARRAY_TYPES[dtype](count) };
    if (value === null) return [name, { ...column, missing: new Uint8Array(count).fill(1) }];
    column.data.fill(value as never);
    return [name, column];
  });
  return Object.fromEntries(columns);
}

/** For one sample. */
export function partitionValues(partition: Partition): Record<string, Scalar> {
  return Object.fromEntries(Object.entries(partition).map(([name, { value }]) => [name, value]));
}
