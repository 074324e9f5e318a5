// The schema of an Arrow file, and which buffers of a record batch belong to the chosen columns.
import { type DataType, type Field, Type, tableFromIPC } from '@uwdata/flechette';
import { viewOf } from '../../base/compression/cursor.ts';
import { featuresOf } from '../columnar/hub-features.ts';
import { describeTable, type Selection, type TableFile } from '../columnar/table.ts';
import { ensure } from '../common/guard.ts';
import type { FlatTable } from './flatbuffer.ts';
import { arrowNotes } from './notes.ts';

export interface Schema extends Pick<TableFile, 'table' | 'metadata'> {
  /** As a message of a stream. */
  message: Uint8Array;
  fields: Field[];
}

const V5 = 4;

/** Walks every list that flechette will, so that a damaged length fails here and allocates nothing there. */
function verify(schema: FlatTable): void {
  let budget = schema.view.byteLength;
  const visit = (field: FlatTable, depth: number) => {
    ensure(depth < 64 && --budget > 0, 'the fields nest too deeply');
    if (field.byte(2) === Type.Union) field.table(3)?.vector(1, 4);
    field.vector(6, 4);
    for (const child of field.tables(5)) visit(child, depth + 1);
  };
  ensure(schema.byte(0) === 0, 'big-endian data is not supported');
  schema.vector(2, 4);
  for (const field of schema.tables(1)) visit(field, 0);
}

/** A message around a schema, which in a file lies in the footer. Offsets are relative, so a prefix is enough. */
function messageAround({ view, at }: FlatTable, version: number): Uint8Array {
  const message = new Uint8Array(36 + view.byteLength);
  // After the length: the root offset, a vtable for version, type and header, and the table.
  message.set([16, 0, 0, 0, 10, 0, 12, 0, 4, 0, 6, 0, 8, 0, 0, 0, 12, 0, 0, 0, version, 0, 1], 4);
  viewOf(message).setUint32(0, message.length - 4, true);
  viewOf(message).setUint32(28, 8 + at, true);
  message.set(new Uint8Array(view.buffer, view.byteOffset, view.byteLength), 36);
  return message;
}

export function readSchema(file: string, table: FlatTable | undefined, version: number, selection: Selection): Schema {
  ensure(table, 'there is no schema');
  ensure(version === V5 || version === V5 - 1, 'only metadata versions 4 and 5 are supported');
  verify(table);
  const message = messageAround(table, version);
  const { fields, metadata } = tableFromIPC([message]).schema;
  const names = fields.map(({ name }) => name);
  const features = featuresOf(metadata?.get('huggingface'));
  return { message, fields, ...describeTable(file, names, selection, features, arrowNotes(table)) };
}

/** How many buffers each kind of array has where that is not two, as validity and values are. */
const BUFFERS: Record<number, number> = {
  [Type.Null]: 0,
  [Type.RunEndEncoded]: 0,
  [Type.Struct]: 1,
  [Type.FixedSizeList]: 1,
  [Type.Utf8]: 3,
  [Type.LargeUtf8]: 3,
  [Type.Binary]: 3,
  [Type.LargeBinary]: 3,
  [Type.ListView]: 3,
  [Type.LargeListView]: 3,
};

/** For each buffer of a record batch, whether a chosen column needs it. */
export function neededBuffers({ fields, table }: Schema, batch: FlatTable, version: number): boolean[] {
  const variadic = batch.vector(4, 8).map((at) => batch.sizeAt(at));
  const countOf = (type: DataType): number => {
    let own = BUFFERS[type.typeId] ?? 2;
    if (type.typeId === Type.Union) own = 1 + type.mode + (version < V5 ? 1 : 0);
    if (type.typeId === Type.Utf8View || type.typeId === Type.BinaryView) own += variadic.shift() ?? 0;
    const children: Field[] = 'children' in type ? type.children : [];
    return children.reduce((sum, child) => sum + countOf(child.type), own);
  };
  const counts = fields.map(({ type }) => countOf(type));
  ensure(counts.reduce((sum, count) => sum + count, 0) === batch.vector(2, 16).length, 'it does not fit the schema');
  return fields.flatMap(({ name }, i) => new Array<boolean>(counts[i]).fill(table.stored.has(name)));
}
