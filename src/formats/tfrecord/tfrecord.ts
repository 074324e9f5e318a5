// TFRecord files of tf.Example or tf.SequenceExample.
import { checkChoice, checkOptions, optionError } from '../../base/check.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import { isRecord, type Sample, setField } from '../../base/values.ts';
import type { Origin } from '../../engine/plan/source.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { listed } from '../common/field-choice.ts';
import { fieldError } from '../common/field-error.ts';
import { framedSource } from '../shards/framed.ts';
import { checkVerify, type VerifyOptions } from '../shards/listing.ts';
import { type Feature, type Features, parseExample } from './example.ts';
import { batchType, checkFeature, type FeatureSpec, type FeatureType, valueOfFeature } from './features.ts';
import { checkedPart, tfrecordFraming } from './frames.ts';

/** The options of `tfrecord`. */
export interface TfrecordOptions extends VerifyOptions {
  /** The features to read: their names, or a type or `FeatureSpec` for each. Default: all, as stored. */
  fields?: readonly string[] | Record<string, FeatureType | FeatureSpec>;
  /** Gives each payload unparsed, as `{ data }`. Default false. */
  raw?: boolean;
}

function specsOf(fields: TfrecordOptions['fields']): [string, FeatureSpec][] | undefined {
  if (fields === undefined) return undefined;
  const given = Array.isArray(fields)
    ? fields.map((name) => [name, {}])
    : Object.entries(isRecord(fields) ? fields : {});
  if (given.length === 0 || given.some(([name]) => typeof name !== 'string')) {
    throw optionError('tfrecord: fields', 'a list of names, or a type for each name', fields);
  }
  return given.map(([name, spec]) => [name, checkFeature(`tfrecord: fields.${name}`, spec)]);
}

const asStored = (features: Features) => Array.from(features.keys(), (name): [string, FeatureSpec] => [name, {}]);

function sampleOf(features: Features, specs: [string, FeatureSpec][] | undefined, origin: Origin): Sample {
  const sample = {};
  for (const [field, spec] of specs ?? asStored(features)) {
    const name = spec.from ?? field;
    try {
      const value = valueOfFeature(features.get(name), spec);
      if (value === undefined) throw new Error(`the record has only ${listed([...features.keys()])}. Give a default`);
      setField(sample, field, value);
    } catch (cause) {
      throw fieldError(origin, field, `feature "${name}"`, cause);
    }
  }
  return sample;
}

/** The declared types, and float32 for what is stored so: a batch of whole floats must not become integers. */
function typesOf(payload: Uint8Array, specs: [string, FeatureSpec][] | undefined): FieldTypes {
  let features: Features = new Map();
  try {
    features = parseExample(payload);
  } catch {
    // The record fails later, as a sample that can be skipped.
  }
  // A feature that only some records have is a missing value in the others.
  const types: FieldTypes = { '': 'record' };
  for (const [field, { from = field, dtype }] of specs ?? asStored(features)) {
    const stored = (features.get(from) as Feature | undefined)?.kind === 'float32' ? 'float32' : 'bytes';
    const type = dtype ?? stored;
    if (type !== 'bytes' && type !== 'string') setField(types, field, batchType(type));
  }
  return types;
}

/**
 * TFRecord files, plain or compressed, which are streamed; or manifests of them (`.json`), which make them indexed.
 * Unless `fields` gives shapes, a feature with one value is a scalar and any other a vector.
 */
export function tfrecord<T = Sample>(files: Files, options: TfrecordOptions = {}): Dataset<T> {
  checkOptions('tfrecord', options, ['fields', 'raw', 'verify']);
  checkVerify('tfrecord', options);
  const raw = checkChoice('tfrecord: raw', options.raw ?? false, [true, false]);
  const specs = specsOf(options.fields);
  if (raw && specs) throw optionError('tfrecord: fields', 'left out with raw: true', options.fields);
  const refs = expandFiles(files);
  const fields = JSON.stringify(specs, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  return fromSource({
    ...framedSource(
      tfrecordFraming((payload) => (raw ? {} : typesOf(payload, specs))),
      refs,
      options,
    ),
    identity: { files: refs.map(identityOf), fields, raw },
    types: (meta: FieldTypes) => meta,
    decode(record: Uint8Array, origin) {
      const data = checkedPart(record);
      if (!data) throw fieldError(origin, undefined, 'its payload', 'the checksum is wrong. Copy the file again');
      if (raw) return { data };
      let features: Features;
      try {
        features = parseExample(data);
      } catch (cause) {
        const problem = `${(cause as Error).message}. If it is no tf.Example, read it with { raw: true }`;
        throw fieldError(origin, undefined, 'its payload', problem);
      }
      return sampleOf(features, specs, origin);
    },
  });
}
