// The features of an Example as values. A file stores no shapes, so they are declared or follow from the counts.

import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { elementOf, fits } from '../../base/collate/numbers.ts';
import { copyInto, DTYPES, type DType, isNDArray, type NDArray, rowOf, sizeOf, zeros } from '../../base/ndarray.ts';
import type { Value } from '../../base/values.ts';
import { arrayOf, type Item, itemOfName, type StoredType } from '../numpy/items.ts';
import type { Feature } from './example.ts';

/** The type of a feature of a TFRecord. */
export type FeatureType = StoredType | 'string' | 'bytes';

/** How to read one feature of a TFRecord. */
export interface FeatureSpec {
  /** The feature's name in the file. Default: the field's name. */
  from?: string;
  /** Default: as stored. A number type on stored bytes reads them as little-endian elements. */
  dtype?: FeatureType;
  /** `[]` is one value, and one length may be -1 for any. In a sequence, the shape of a step. */
  shape?: readonly number[];
  /** The value where a record lacks the feature. Without it, such a record is an error. */
  default?: Value;
}

const utf8 = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

export function checkFeature(option: string, given: FeatureType | FeatureSpec): FeatureSpec {
  const spec = typeof given === 'string' ? { dtype: given } : given;
  checkOptions(option, spec, ['from', 'dtype', 'shape', 'default']);
  const { from = '', dtype = 'bytes', shape = [] } = spec;
  if (typeof from !== 'string') throw optionError(`${option}.from`, 'the name of a feature', from);
  checkChoice(`${option}.dtype`, dtype, [...DTYPES, 'float16', 'string', 'bytes']);
  if (!Array.isArray(shape) || shape.indexOf(-1) !== shape.lastIndexOf(-1)) {
    throw optionError(`${option}.shape`, 'a list of lengths with at most one -1', shape);
  }
  for (const length of shape) if (length !== -1) checkInteger(`${option}.shape`, length, 1);
  return spec;
}

export const batchType = (dtype: StoredType): DType => (dtype === 'float16' ? 'float32' : dtype);

function shapeFor(count: number, declared: readonly number[] = count === 1 ? [] : [-1]): number[] {
  const shape = declared.map((length) => (length < 0 ? Math.floor(count / -sizeOf(declared)) : length));
  if (sizeOf(shape) === count) return shape;
  throw new Error(`it has ${count} values, which do not fill the shape [${declared.join(', ')}]`);
}

/** The numbers of a feature. */
function numbersIn(feature: Feature, dtype: StoredType): NDArray {
  if (feature.kind === 'bytes') {
    const item = itemOfName(dtype) as Item;
    const [bytes] = feature.values;
    if (feature.values.length === 1 && bytes.length % item.size === 0) {
      return arrayOf(item, [bytes.length / item.size], bytes);
    }
    throw new Error(`its bytes are not one run of ${dtype} elements`);
  }
  const array = zeros(batchType(dtype), [feature.values.length]);
  feature.values.forEach((value, i) => {
    if (dtype !== feature.kind && !fits(value, array.dtype)) throw new Error(`${value} does not fit ${dtype}`);
    array.data[i] = elementOf(value, array.dtype);
  });
  return array;
}

function featureValue(feature: Feature, { dtype, shape }: FeatureSpec): unknown {
  const { kind, values } = feature;
  const type = dtype ?? (kind === 'none' ? 'float32' : kind);
  if (type === 'bytes' || type === 'string') {
    if (kind !== 'bytes' && kind !== 'none') throw new Error(`it holds ${kind} numbers, not ${type}`);
    const items = type === 'string' ? values.map((bytes) => utf8.decode(bytes)) : values;
    return shapeFor(items.length, shape).length === 0 ? items[0] : items;
  }
  // A label is a plain number, unless int64 is asked for.
  if (!dtype && values.length === 1 && !shape?.length) return values[0];
  const array = numbersIn(feature, type);
  const full = shapeFor(array.data.length, shape);
  return full.length === 0 ? rowOf(array, 0) : { ...array, shape: full };
}

/** Steps of numbers with one shape are stacked on a new axis 0. Any others are a list. */
function sequenceValue(steps: Feature[], spec: FeatureSpec): unknown {
  const kind = spec.dtype ?? steps.find((step) => step.kind !== 'none')?.kind ?? 'float32';
  if (kind === 'bytes' || kind === 'string') return steps.map((step) => featureValue(step, { ...spec, dtype: kind }));
  const dtype = kind as StoredType;
  const arrays = steps.map((step) => numbersIn(step, dtype));
  const width = arrays[0]?.data.length ?? Math.abs(sizeOf(spec.shape ?? []));
  if (spec.shape?.includes(-1) || arrays.some(({ data }) => data.length !== width)) {
    return arrays.map((array) => ({ ...array, shape: shapeFor(array.data.length, spec.shape ?? [-1]) }));
  }
  const stacked = zeros(batchType(dtype), [steps.length, ...shapeFor(width, spec.shape)]);
  for (const [i, { data }] of arrays.entries()) copyInto(stacked.data, data, i * width);
  return stacked;
}

export function valueOfFeature(feature: Feature | Feature[] | undefined, spec: FeatureSpec): unknown {
  if (Array.isArray(feature)) return sequenceValue(feature, spec);
  if (spec.default !== undefined && (!feature || feature.kind === 'none')) {
    // Each sample gets an array of its own, which a map may change.
    return isNDArray(spec.default) || Array.isArray(spec.default) ? structuredClone(spec.default) : spec.default;
  }
  // Writers leave out a list that is empty.
  if (feature || spec.shape?.includes(-1)) return featureValue(feature ?? { kind: 'none', values: [] }, spec);
  return undefined;
}
