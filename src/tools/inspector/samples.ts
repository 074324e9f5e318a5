// The first samples of a host batch as tiles: a picture where a field is one, and the other fields in words.
import { hasFields, isTuple, joinName } from '../../base/fields.ts';
import { isNDArray, rowOf, sliceRows } from '../../base/ndarray.ts';
import { isRagged, isSparse } from '../../base/values.ts';
import { isNarrowed, widen } from '../../base/widen.ts';
import { summaryOf, typeOf } from '../../formats/detect/summary.ts';
import { element } from './element.ts';
import { pictureOf } from './picture.ts';

const MAX_FIELDS = 12;

function leavesOf(value: unknown, path: string): [string, unknown][] {
  if (!isTuple(value, path, 'batch') && !hasFields(value)) return [[path, value]];
  return Object.entries(value as object).flatMap(([name, inner]) => leavesOf(inner, joinName(path, name)));
}

function lengthOf(field: unknown): number | undefined {
  if (isRagged(field)) return field.offsets.data.length - 1;
  return isNDArray(field) || isSparse(field) ? field.shape[0] : Array.isArray(field) ? field.length : undefined;
}

function sampleOf(field: unknown, row: number): unknown {
  if (isRagged(field)) return sliceRows(field.values, field.offsets.data[row], field.offsets.data[row + 1]);
  if (isSparse(field)) return typeOf(field);
  if (!isNDArray(field)) return (field as unknown[])[row];
  const value = rowOf(field, row);
  return isNarrowed(field) && isNDArray(value) ? widen({ ...field, ...value } as typeof field) : value;
}

export function tilesOf(batch: unknown, count: number): HTMLElement[] {
  const fields = leavesOf(batch, '').slice(0, MAX_FIELDS);
  const lengths = new Set(fields.map(([, field]) => lengthOf(field)));
  // A pipeline that does not batch gives single samples, whose fields have no length in common.
  const size = lengths.size === 1 ? [...lengths][0] : undefined;
  return Array.from({ length: Math.min(count, size ?? 1) }, (_, row) => {
    let picture: HTMLElement | undefined;
    const words: string[] = [];
    for (const [name, field] of fields) {
      const value = size === undefined ? field : sampleOf(field, row);
      const drawn = picture ? undefined : pictureOf(value, `${name} of sample ${row}`);
      if (drawn) picture = drawn;
      else words.push(`${name}${name && ': '}${summaryOf(value, 60)}`);
    }
    const title = words.join(', ');
    return element('figure', { title }, picture ?? '', element('figcaption', {}, title));
  });
}
