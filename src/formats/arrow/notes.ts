// What an Arrow schema notes about its columns. Parquet files from pyarrow and polars carry such a schema too.
import { jsonNote, type Note, type Notes } from '../columnar/notes.ts';
import { ensure } from '../common/guard.ts';
import { FlatTable } from './flatbuffer.ts';

const [STRUCT, FIXED_SIZE_LIST] = [13, 16];
const LISTS = [12, FIXED_SIZE_LIST, 21, 25, 26];

const sizesIn = (value: unknown) =>
  Array.isArray(value) && value.every((size) => Number.isInteger(size) && size >= 0) ? (value as number[]) : undefined;

function tensorNote(extension: string | undefined, text: string | undefined): Note {
  // Ray's metadata is the shape alone.
  const isRay = /^ray\.data\.arrow_tensor(_v2)?$/.test(extension ?? '');
  const given = jsonNote(isRay ? `{"shape":${text}}` : text);
  const [shape, permutation] = [sizesIn(given.shape), sizesIn(given.permutation)];
  if (/^(arrow\.variable_shape|ray\.data\.arrow_variable_shaped)_tensor$/.test(extension ?? '')) {
    return { holds: 'shaped', permutation };
  }
  return shape && (isRay || extension === 'arrow.fixed_shape_tensor') ? { holds: 'tensor', shape, permutation } : {};
}

export function arrowNotes(schema: FlatTable): Notes {
  let budget = schema.view.byteLength;
  const notesOf = (fields: FlatTable[]): Notes => new Map(fields.map((field) => [field.text(0), noteOf(field)]));
  const noteOf = (field: FlatTable): Note => {
    ensure(--budget > 0, 'the fields nest too deeply');
    const metadata = new Map(field.tables(6).map((pair) => [pair.text(0), pair.text(1)]));
    const tensor = tensorNote(metadata.get('ARROW:extension:name'), metadata.get('ARROW:extension:metadata'));
    const isOrder = (axes: number[]) => axes.every((_, axis) => axes.includes(axis));
    ensure(isOrder(tensor.permutation ?? []), 'the axes of a tensor are not valid');
    if (tensor.holds) return tensor;
    const [type, children] = [field.byte(2), field.tables(5)];
    if (type === STRUCT) return { fields: notesOf(children) };
    if (!LISTS.includes(type) || children.length !== 1) return {};
    return { item: noteOf(children[0]), length: type === FIXED_SIZE_LIST ? field.table(3)?.int(0) : undefined };
  };
  return notesOf(schema.tables(1));
}

/** From a schema message in base64, as under the key `ARROW:schema` of a Parquet footer. */
export function embeddedArrowNotes(base64: string | undefined): Notes {
  if (!base64) return new Map();
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  // After the continuation marker, if any, and the length.
  const schema = FlatTable.root(bytes.subarray(bytes.subarray(0, 4).every((byte) => byte === 255) ? 8 : 4)).table(2);
  return schema ? arrowNotes(schema) : new Map();
}
