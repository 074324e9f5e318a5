// What Hugging Face's `datasets` library notes about columns in the Parquet and Arrow files that it writes.
import type { Json } from '../../base/values.ts';
import { jsonNote, type Note, type Notes, recordIn } from './notes.ts';

const MEDIA = ['Image', 'Audio', 'Video', 'Pdf'];

/** The feature of each column, from the value of the metadata key `huggingface`. */
export function featuresOf(text: string | undefined): Record<string, Json | undefined> {
  return recordIn(recordIn(jsonNote(text).info).features);
}

function noteOf(given: Json | undefined): Note {
  if (Array.isArray(given)) return { item: noteOf(given[0]) };
  const { _type: type, feature, length, names, shape } = recordIn(given);
  if (typeof type !== 'string') return { fields: hubNotes(recordIn(given)) };
  if (MEDIA.includes(type)) return { holds: 'media' };
  if (type === 'ClassLabel' && Array.isArray(names)) return { classes: names };
  if (/^Array\dD$/.test(type) && Array.isArray(shape)) {
    return { holds: 'array', shape: shape.map((length) => (typeof length === 'number' ? length : -1)) };
  }
  return feature ? { item: noteOf(feature), length: typeof length === 'number' ? length : undefined } : {};
}

export function hubNotes(features: Record<string, Json | undefined>): Notes {
  return new Map(Object.entries(features).map(([name, feature]) => [name, noteOf(feature)]));
}
