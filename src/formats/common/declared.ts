// Field types that the reader learns from the files, on their way to the pool as the `meta` of every block. They go as
// JSON text, which costs next to nothing to clone and to compare, however many fields there are.
import { type FieldTypes, joinTypes } from '../../base/field-types.ts';
import type { Block, Column } from '../../engine/plan/block.ts';
import { needsWidening, widenColumns } from './widen.ts';

/** What a chunk must carry to come out in the types of all its source's files. */
export interface Declared {
  meta?: string;
  /** Set where the chunk's own types may be narrower. */
  widens?: boolean;
}

/** The same for every file of a source. */
export function declare(files: FieldTypes[]): Declared {
  const all = joinTypes(files);
  return { meta: JSON.stringify(all), widens: files.some((own) => needsWidening(own, all)) };
}

export function declaredBlock(count: number, columns: Record<string, Column>, { meta, widens }: Declared): Block {
  return { kind: 'columns', count, columns: widens ? widenColumns(columns, declaredTypes(meta)) : columns, meta };
}

let latest = { text: '{}', types: {} as FieldTypes };

/** For `Source.types`. */
export function declaredTypes(text = '{}'): FieldTypes {
  if (latest.text !== text) latest = { text, types: JSON.parse(text) };
  return latest.types;
}
