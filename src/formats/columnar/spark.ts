// What Spark notes about the columns of its Parquet files, and its vectors.
import { isNDArray, type NDArray, zeros } from '../../base/ndarray.ts';
import type { Json, Sparse } from '../../base/values.ts';
import { ensure } from '../common/guard.ts';
import { jsonNote, type Note, type Notes, recordIn } from './notes.ts';

export const SPARK_SCHEMA = 'org.apache.spark.sql.parquet.row.metadata';

/** Longer vectors, such as the 262,144 buckets of `HashingTF`, are sparse in every row. */
export const LONGEST_DENSE = 65_536;

function noteOf(given: Json | undefined): Note {
  const type = recordIn(given);
  if (/\.linalg\.VectorUDT$/.test(String(type.class))) return { holds: 'vector' };
  if (type.type === 'array') return { item: noteOf(type.elementType) };
  if (!Array.isArray(type.fields)) return {};
  const fields = type.fields.map(recordIn).map(({ name, type, metadata }): [string, Note] => {
    // StringIndexer lists the text of each number, and VectorAssembler counts the features.
    const { vals: classes, num_attrs: length } = recordIn(recordIn(metadata).ml_attr);
    const note = { ...(Array.isArray(classes) && { classes }), ...(typeof length === 'number' && { length }) };
    return [String(name), { ...noteOf(type), ...note }];
  });
  return { fields: new Map(fields) };
}

/** From the value of the metadata key `SPARK_SCHEMA`. */
export const sparkNotes = (text: string | undefined): Notes => noteOf(jsonNote(text)).fields ?? new Map();

/** Spark stores each row dense or sparse, whichever is smaller. Here the length alone decides. */
export function vectorOf({ size, indices, values }: Record<string, unknown>): NDArray | Sparse {
  ensure(isNDArray(values), 'a vector has no values');
  const count = values.data.length;
  const places = isNDArray(indices) ? (indices.data as Int32Array) : undefined;
  if (!places && count <= LONGEST_DENSE) return values;
  const length = places ? Number(size) : count;
  const inside = !places || (places.length === count && places.every((place) => place >= 0 && place < length));
  ensure(length >= 0 && inside, 'an index of a vector is out of range');
  const data = places ?? Int32Array.from({ length }, (_, i) => i);
  if (length > LONGEST_DENSE) {
    return { kind: 'sparse', shape: [length], indices: { dtype: 'int32', shape: [count, 1], data }, values };
  }
  const dense = zeros(values.dtype, [length]);
  for (let i = 0; i < count; i++) dense.data[data[i]] = values.data[i];
  return dense;
}
