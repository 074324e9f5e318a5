// What Hugging Face's `datasets` library notes about columns in the Parquet and Arrow files that it writes.
import { ARRAY_TYPES, copyInto, isNDArray, type NDArray } from '../../base/ndarray.ts';
import { isRecord, type Json, setField } from '../../base/values.ts';
import type { Column } from '../../engine/plan/block.ts';
import type { Chosen } from './names.ts';

const MEDIA = ['Image', 'Audio', 'Video', 'Pdf'];

/** The feature of each column, from the value of the metadata key `huggingface`. */
export function featuresOf(text: string | undefined): Record<string, Json> {
  try {
    const { features } = JSON.parse(text ?? '').info;
    return isRecord(features) ? (features as Record<string, Json>) : {};
  } catch {
    // The note is optional, and the columns are right without it.
    return {};
  }
}

/** For `describe()`: the features, and the names of the classes of each label field. */
export function describeFeatures(features: Record<string, Json>, chosen: Chosen): Record<string, Json> {
  if (Object.keys(features).length === 0) return {};
  const classes = chosen.flatMap(([field, name]) => {
    const feature = features[name];
    return isRecord(feature) && feature._type === 'ClassLabel' && feature.names ? [[field, feature.names]] : [];
  });
  return { features, classes: Object.fromEntries(classes) };
}

/** Nested lists of vectors as one array. Anything ragged or with gaps stays as it is. */
function stacked(value: unknown): unknown {
  if (!Array.isArray(value) || value.length === 0) return value;
  const rows = value.map(stacked) as NDArray[];
  if (!rows.every((row) => isNDArray(row) && `${row.shape}` === `${rows[0].shape}`)) return value;
  const { dtype, shape, data: first } = rows[0];
  const data = new ARRAY_TYPES[dtype](rows.length * first.length);
  for (let i = 0; i < rows.length; i++) copyInto(data, rows[i].data, i * first.length);
  return { dtype, shape: [rows.length, ...shape], data };
}

function convert(value: unknown, feature: unknown): unknown {
  if (value === null || typeof feature !== 'object' || feature === null) return value;
  const { _type: type, feature: inner } = feature as Record<string, unknown>;
  if (MEDIA.includes(type as string)) return isRecord(value) ? (value.bytes ?? value.path ?? null) : value;
  if (typeof type === 'string' && /^Array\dD$/.test(type)) return stacked(value);
  const item = Array.isArray(feature) ? feature[0] : inner;
  if (Array.isArray(value)) return item ? value.map((element) => convert(element, item)) : value;
  if (!isRecord(value) || isNDArray(value)) return value;
  const record = {};
  // A sequence of records is stored as a record of lists.
  for (const key of Object.keys(value)) {
    const own = isRecord(item) ? [item[key]] : (feature as Record<string, unknown>)[key];
    setField(record, key, convert(value[key], own));
  }
  return record;
}

/** Turns `{ bytes, path }` of an image or a sound into the encoded bytes, and `Array2D` and its kin into arrays. */
export function applyFeature(column: Column, feature: Json | undefined): Column {
  const matters = new RegExp(`"_type":"(${MEDIA.join('|')}|Array\\dD)"`).test(JSON.stringify(feature ?? null));
  return matters && Array.isArray(column) ? column.map((value) => convert(value, feature)) : column;
}
