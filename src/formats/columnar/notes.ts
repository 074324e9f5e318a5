// What a writer notes about a column beyond its stored type, in one form for Hugging Face, Arrow and Spark.
import { isRecord, type Json } from '../../base/values.ts';

export interface Note {
  /**
   * - `media`: `{ bytes, path }` of an image or a sound.
   * - `array`: nested lists that make an array of `shape`.
   * - `tensor`: a flat list that makes an array of `shape`, whose axes are then put in the order of `permutation`.
   * - `shaped`: `{ data, shape }` of a tensor whose shape varies.
   * - `vector`: Spark's `{ type, size, indices, values }`.
   */
  holds?: 'media' | 'array' | 'tensor' | 'shaped' | 'vector';
  /** -1 for an axis whose length varies. */
  shape?: number[];
  permutation?: number[];
  /** The length of every list. */
  length?: number;
  /** The name of each class number. */
  classes?: Json[];
  item?: Note;
  fields?: Notes;
}

export type Notes = Map<string, Note>;

/** Notes are optional, and the columns are right without them: one that is no JSON object counts as empty. */
export function jsonNote(text: string | undefined): Record<string, Json | undefined> {
  try {
    return recordIn(JSON.parse(text ?? ''));
  } catch {
    return {};
  }
}

export const recordIn = (value: unknown) => (isRecord(value) ? value : {}) as Record<string, Json | undefined>;

/** Hugging Face stores a `Sequence` of records as a record of lists. */
export function noteOfField({ fields, item, length }: Note, name: string): Note {
  return fields?.get(name) ?? (item?.fields?.has(name) ? { item: item.fields.get(name), length } : {});
}

/** The class names of each label in a field, by its dotted name. */
export function classesIn(path: string, { classes, item, fields = new Map() }: Note): [string, Json[]][] {
  if (classes) return [[path, classes]];
  return item ? classesIn(path, item) : [...fields].flatMap(([name, note]) => classesIn(`${path}.${name}`, note));
}
