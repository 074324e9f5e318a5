// Field types that the reader learns from the files, on their way to the pool as the `meta` of every block. They go as
// JSON text, which costs next to nothing to clone and to compare, however many fields there are.
import { type FieldTypes, joinTypes } from '../../base/field-types.ts';
import type { IndexedReader } from '../../engine/plan/source.ts';

/** `reader`, with types that hold those of all its files. */
export function declaring<Raw extends object>(reader: IndexedReader<Raw>, files: FieldTypes[]): IndexedReader<Raw> {
  const meta = JSON.stringify(joinTypes(files));
  return { ...reader, read: async (index) => ({ ...(await reader.read(index)), meta }) };
}

let latest = { text: '{}', types: {} as FieldTypes };

/** For `Source.types`. */
export function declaredTypes(text = '{}'): FieldTypes {
  if (latest.text !== text) latest = { text, types: JSON.parse(text) };
  return latest.types;
}
