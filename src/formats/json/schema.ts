// Keeps the number types of JSON fields the same from batch to batch. JSON itself does not tell 1 from 1.0.

import { show } from '../../base/check.ts';
import { elementOf, fits, inferType, type Scalar } from '../../base/collate/numbers.ts';
import { type DType, isBig } from '../../base/ndarray.ts';
import { isRecord, setField } from '../../base/values.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { parseJson } from './value.ts';

export interface Schema {
  /** The type in which each number field is batched. */
  types: Record<string, DType>;
  /** The fields whose values are checked and converted: declared ones, and those that hold bigints. */
  converted: string[];
}

const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;

const isNumber = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';

export function inferSchema(samples: readonly unknown[], declared: Record<string, DType>): Schema {
  const values = new Map<string, unknown[]>();
  for (const sample of samples.filter(isRecord)) {
    for (const [name, value] of Object.entries(sample)) {
      const list = values.get(name) ?? [];
      values.set(name, list);
      for (const item of Array.isArray(value) ? value.flat(8) : [value]) list.push(item);
    }
  }
  const types = { ...declared };
  for (const [name, list] of values) {
    if (Object.hasOwn(types, name) || !list.some(isNumber)) continue;
    const type = list.every((item) => item === null || isNumber(item)) && inferType(list as Scalar[]);
    if (type) setField(types, name, type);
  }
  const converted = Object.keys(types).filter((name) => Object.hasOwn(declared, name) || isBig(types[name]));
  return { types, converted };
}

export function applySchema(sample: Record<string, unknown>, { types, converted }: Schema, place: Place): void {
  for (const name of converted) {
    const type = types[name];
    const convert = (value: unknown): unknown => {
      if (Array.isArray(value)) return value.map(convert);
      if (value === null) return null;
      // Writers put numbers in quotes to save their digits.
      if (typeof value === 'string' && NUMERAL.test(value)) return convert(parseJson(value));
      if (isNumber(value) && type === 'float32') return Math.fround(Number(value));
      if ((isNumber(value) || typeof value === 'boolean') && fits(value, type)) {
        return type === 'bool' ? Boolean(value) : elementOf(value, type);
      }
      const problem = `field ${show(name)} has ${show(value)}, which is not ${type}.`;
      throw lineError(place, `${problem} Correct it, or change its type in \`types\`.`, name);
    };
    if (Object.hasOwn(sample, name)) setField(sample, name, convert(sample[name]));
  }
}
