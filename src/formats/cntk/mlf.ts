// Master label files as a source: a class for each frame of each utterance.
import { checkChoice, checkInteger, optionError } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { Sparse } from '../../base/values.ts';
import { checkFile, expandFiles, identityOf } from '../../io/files.ts';
import type { FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, type TextFileOptions, textIdentity } from '../text/file.ts';
import { fieldOf } from './inputs.ts';
import { goodSample, listedReader } from './listed.ts';
import { checkField } from './listing.ts';
import { type Alignment, readMlf, readStates } from './mlf-parser.ts';

/** The options of `mlf`. */
export interface MlfOptions<Field extends string = string, OneHot extends boolean = boolean> extends TextFileOptions {
  /** The state list: one name a line. Without it, the fourth column of each segment is its class. */
  states?: FileRef;
  /** The number of classes. By default the length of the state list. */
  dim?: number;
  /** Whether labels are a `Sparse` of shape `[frames, dim]`, or int32 classes of shape `[frames]`. Default true. */
  oneHot?: OneHot;
  /** Gives the first frame of each segment the value 2 in place of 1, as CTC training needs. Default false. */
  phoneBoundaries?: boolean;
  /** The name of the field. Default `'labels'`. */
  field?: Field;
}

/** An utterance: its `key` and its labels. */
export type MlfSample<Field extends string, OneHot extends boolean> = { key: string } & Record<
  Field,
  OneHot extends false ? NDArray<'int32'> : Sparse<'float32'>
>;

function labelsOf(segments: Int32Array, dim: number, { oneHot = true, phoneBoundaries }: MlfOptions) {
  const steps = segments[segments.length - 2];
  const classes = new Int32Array(steps);
  const data = new Float32Array(oneHot ? steps : 0).fill(1);
  for (let i = 0, start = 0; i < segments.length; start = segments[i], i += 2) {
    classes.fill(segments[i + 1], start, segments[i]);
    if (phoneBoundaries && start < steps) data[start] = 2;
  }
  if (!oneHot) return { dtype: 'int32', shape: [steps], data: classes };
  const places = new Int32Array(2 * steps).map((_, i) => (i & 1 ? classes[i >> 1] : i >> 1));
  return fieldOf({ dtype: 'float32', dim, steps, data, places });
}

/** Reads master label files. Each utterance is a sample, with the same `key` as its features in `htkScript`. */
export function mlf<Field extends string = 'labels', OneHot extends boolean = true>(
  files: Files,
  options: MlfOptions<Field, OneHot>,
): Dataset<MlfSample<Field, OneHot>> {
  checkTextOptions('mlf', options, ['states', 'dim', 'oneHot', 'phoneBoundaries', 'field']);
  const field = checkField('mlf', options.field ?? 'labels');
  const oneHot = checkChoice('mlf: oneHot', options.oneHot ?? true, [true, false]);
  if (checkChoice('mlf: phoneBoundaries', options.phoneBoundaries ?? false, [true, false]) && !oneHot) {
    throw optionError('mlf: oneHot', 'true when phoneBoundaries is', oneHot);
  }
  if (options.states !== undefined) checkFile(options.states);
  if (options.dim !== undefined || !options.states)
    checkInteger('mlf: dim (or give `states`)', options.dim, 1, 2 ** 31 - 1);
  const list = expandFiles(files);
  return fromSource({
    name: 'mlf',
    identity: textIdentity(list, { ...options, states: options.states && identityOf(options.states) }),
    // Only segments are kept, at eight bytes each, so that any utterance can be reached by its key.
    async open(ctx) {
      const states = options.states ? await readStates(ctx, options.states, options) : undefined;
      const dim = options.dim ?? (states?.size as number);
      const reader = listedReader(await mapLimited(list, (ref) => readMlf(ctx, ref, options, dim, states)), {
        bytes: ({ segments }) => 128 + segments.byteLength,
        read: (entries) => entries.map((entry) => ({ ...entry, dim })),
      });
      return { ...reader, metadata: { dim, ...(states && { classes: [...states.keys()] }) } };
    },
    decode: (sample: Alignment & { dim: number }) => {
      const { key, segments, dim } = goodSample(sample);
      return { key, [field]: labelsOf(segments, dim, options) };
    },
  });
}
