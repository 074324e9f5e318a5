// Lists, maps and records from the levels of their leaves. hyparquet's assembler gives lists of boxed numbers, and
// does not follow the format's rules for the lists and maps of older writers.
import type { SchemaTree } from 'hyparquet';
import { decodeVariantColumn } from 'hyparquet/src/variant.js';
import type { TypedArray } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import { ensure } from '../common/guard.ts';
import type { Track } from './track.ts';
import { dtypeOfLeaf, PARSERS } from './types.ts';

type Read = () => unknown;

export const isRepeated = (node: SchemaTree) => node.element.repetition_type === 'REPEATED';

export function leavesOf(node: SchemaTree): SchemaTree[] {
  return node.children.length > 0 ? node.children.flatMap(leavesOf) : [node];
}

/** For a list or a map: the field that repeats and, where that only wraps the element, the element. */
export function collectionIn(node: SchemaTree): { entry: SchemaTree; inner?: SchemaTree; isMap: boolean } | undefined {
  const { element, children } = node;
  const [entry] = children;
  const kind = children.length === 1 && isRepeated(entry) ? element.converted_type : undefined;
  if (kind !== 'LIST' && kind !== 'MAP' && kind !== 'MAP_KEY_VALUE') return undefined;
  if (kind !== 'LIST' && entry.children.length === 2) return { entry, isMap: true };
  // In the two-level lists of older writers, the repeated group is itself the element.
  const isElement = ['array', `${element.name}_tuple`].includes(entry.element.name) || entry.children.length !== 1;
  return { entry, inner: isElement || isRepeated(entry.children[0]) ? undefined : entry.children[0], isMap: false };
}

/** A function that gives the next row of `column` each time that it is called. */
export function assembler(column: SchemaTree, tracks: Map<SchemaTree, Track>): Read {
  /** `node`, which may be absent or repeat, below ancestors that reach these levels. `inner` replaces its content. */
  function field(node: SchemaTree, defined: number, repeated: number, inner?: SchemaTree): Read {
    if (node.element.repetition_type === 'REQUIRED') return content(node, defined, repeated);
    const all = leavesOf(node).map((leaf) => tracks.get(leaf) as Track);
    const [first] = all;
    const absent = () => {
      if (first.definitions[first.at] > defined) return false;
      for (const track of all) track.at++;
      return true;
    };
    if (!isRepeated(node)) {
      const read = content(node, defined + 1, repeated);
      return () => (absent() ? null : read());
    }
    const read = inner ? field(inner, defined + 1, repeated + 1) : content(node, defined + 1, repeated + 1);
    const list = () => {
      if (absent()) return [];
      const items = [read()];
      while (first.repetitions[first.at] > repeated) items.push(read());
      return items;
    };
    const dtype = inner && isRepeated(inner) ? undefined : dtypeOfLeaf((inner ?? node).element);
    if (!dtype) return list;
    return () => {
      let end = first.at + 1;
      while (first.repetitions[end] > repeated) end++;
      const length = absent() ? 0 : end - first.at;
      const full = defined + (inner?.element.repetition_type === 'OPTIONAL' ? 2 : 1);
      for (let i = end - length; i < end; i++) if (first.definitions[i] !== full) return list();
      const data = (first.values as TypedArray).slice(first.next, first.next + length);
      first.at = end;
      first.next += length;
      return { dtype, shape: [length], data };
    };
  }

  /** A value of `node` that is known to be present. */
  function content(node: SchemaTree, defined: number, repeated: number): Read {
    const { element, children } = node;
    if (children.length === 0) {
      const track = tracks.get(node) as Track;
      const isBool = element.type === 'BOOLEAN';
      return () => {
        ensure(track.next < track.values.length, 'the levels do not match the values');
        track.at++;
        return isBool ? track.values[track.next++] !== 0 : track.values[track.next++];
      };
    }
    const collection = collectionIn(node);
    if (collection) {
      const read = field(collection.entry, defined, repeated, collection.inner);
      if (!collection.isMap) return read;
      const [key, value] = collection.entry.children.map((child) => child.element.name);
      return () => Object.fromEntries((read() as Record<string, never>[]).map((pair) => [pair[key], pair[value]]));
    }
    const reads = children.map((child) => field(child, defined, repeated));
    return () => {
      const record = {};
      for (let i = 0; i < reads.length; i++) setField(record, children[i].element.name, reads[i]());
      return element.logical_type?.type === 'VARIANT' ? decodeVariantColumn(record, PARSERS) : record;
    };
  }

  return field(column, 0, 0);
}
