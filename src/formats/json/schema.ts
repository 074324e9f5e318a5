// Keeps the types of JSON fields the same from batch to batch. JSON itself does not tell 1 from 1.0.
import { show } from '../../base/check.ts';
import { typesOfSamples } from '../../base/collate/infer.ts';
import { elementOf, fits } from '../../base/collate/numbers.ts';
import { type FieldTypes, numberField } from '../../base/field-types.ts';
import { type DType, isBig } from '../../base/ndarray.ts';
import { isRecord, setField } from '../../base/values.ts';
import { lineError, type Place } from '../text/pieces.ts';
import { update, valuesOf } from './paths.ts';
import { parseJson } from './value.ts';

export type JsonType = DType | 'string';

export interface Schema {
  types: FieldTypes;
  /** The fields whose values are checked and converted, by dotted name: declared ones, and those that hold bigints. */
  converted: [name: string, type: JsonType][];
}

const NUMERAL = /^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i;
/** Names of fields whose digits are no quantity. */
const IDENTIFIER = /((^|[^a-z])(id|uid|key|code|zip|phone|isbn|version|str|text|name|answer)s?|[a-z]I[dD]s?)$/;

const isNumber = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';

/** Undefined where `type` cannot hold the value. */
function converted(value: unknown, type: JsonType): unknown {
  if (value === null) return null;
  if (type === 'string') return isRecord(value) ? undefined : String(value);
  // Writers put numbers in quotes to save their digits.
  if (typeof value === 'string') return NUMERAL.test(value) ? converted(parseJson(value), type) : undefined;
  if (isNumber(value) && type === 'float32') return Math.fround(Number(value));
  if (!(isNumber(value) || typeof value === 'boolean') || !fits(value, type)) return undefined;
  return type === 'bool' ? Boolean(value) : elementOf(value, type);
}

function convertAll(
  sample: unknown,
  fields: Schema['converted'],
  refuse: (name: string, value: unknown, type: JsonType) => unknown,
): void {
  for (const [name, type] of fields) {
    const convert = (value: unknown): unknown => {
      const result = Array.isArray(value) ? value.map(convert) : converted(value, type);
      return result === undefined ? refuse(name, value, type) : result;
    };
    update(sample, name, convert);
  }
}

function warnOfQuotedNumbers(samples: readonly unknown[], names: string[], warn: (message: string) => void): void {
  const quoted = names.flatMap((name) => {
    const values = valuesOf(samples, name);
    const texts = values.filter((value) => typeof value === 'string');
    const isMixed = texts.length > 0 && values.some(isNumber);
    if (isMixed && texts.some((text) => !NUMERAL.test(text))) {
      const example = texts.find((text) => !NUMERAL.test(text));
      warn(
        `field ${show(name)} has both numbers and text, such as ${show(example)}. Declare one of the two in \`types\`.`,
      );
      return [];
    }
    const isNumerals = texts.length > 0 && texts.every((text) => NUMERAL.test(text));
    return isNumerals && (isMixed || !IDENTIFIER.test(name)) ? [name] : [];
  });
  if (quoted.length === 0) return;
  const cure = `Pass { types: { ${show(quoted[0])}: 'float64' } } or another number type, or 'string' if it is text.`;
  warn(`numbers in quotes stay text in ${show(quoted)}. ${cure}`);
}

/** From the first records, which it converts as declared. */
export function inferSchema(
  samples: readonly unknown[],
  declared: Record<string, JsonType>,
  warn: (message: string) => void,
): Schema {
  const fields = Object.entries(declared);
  convertAll(samples, fields, () => 0);
  const types = typesOfSamples(samples, true);
  const others = Object.keys(types).filter((name) => !Object.hasOwn(declared, name) && types[name] !== 'record');
  warnOfQuotedNumbers(samples, others, warn);
  for (const [name, type] of fields) {
    setField(types, name, type === 'string' ? type : { ...numberField(types[name]), dtype: type });
  }
  for (const name of others) {
    const dtype = numberField(types[name])?.dtype;
    if (dtype && isBig(dtype)) fields.push([name, dtype]);
  }
  return { types, converted: fields };
}

export function applySchema(sample: unknown, schema: Schema, place: Place): void {
  convertAll(sample, schema.converted, (name, value, type) => {
    const problem = `field ${show(name)} has ${show(value)}, which is not ${type}.`;
    throw lineError(place, `${problem} Correct it, or change its type in \`types\`.`, name);
  });
}
