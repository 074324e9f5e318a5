// WebDataset: tar shards in which the files of one sample share a name and differ in their extension.
import { checkOptions, optionError } from '../../base/check.ts';
import { unpackError } from '../../base/errors.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import { type Sample, setField } from '../../base/values.ts';
import type { Origin } from '../../engine/plan/source.ts';
import { expandFiles, identityOf } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { fieldError } from '../common/field-error.ts';
import { unpackBundle } from '../shards/bundles.ts';
import { framedSource } from '../shards/framed.ts';
import { checkVerify, type VerifyOptions } from '../shards/listing.ts';
import { bigFields, renamedTypes, restoreBigints } from '../shards/stored-types.ts';
import { decodeByExtension } from './extensions.ts';
import { type TarHead, tarFraming } from './samples.ts';

/** The options of `webdataset`. */
export interface WebdatasetOptions extends VerifyOptions {
  /**
   * The extensions to read: `['jpg', 'cls']`, or `{ image: 'jpg;png', label: 'cls' }`, where `;` separates
   * alternatives. A sample that lacks one is an error. Default: all, each under its extension.
   */
  fields?: FieldChoice;
  /** Extensions that stay bytes, or `true` for all. */
  raw?: boolean | readonly string[];
}

/** What a manifest says of the fields. */
interface Stored {
  types: FieldTypes;
  /** The fields that every sample has, if only as null. */
  members: string[];
  bigs: string[];
}

const UNTYPED: Stored = { types: { '': 'record' }, members: [], bigs: [] };

/**
 * Tar shards, plain or compressed, which are streamed; or manifests of them (`.json`), which make them indexed. A
 * sample has `__key__` and a field for each extension.
 */
export function webdataset<T = Sample>(files: Files, options: WebdatasetOptions = {}): Dataset<T> {
  checkOptions('webdataset', options, ['fields', 'raw', 'verify']);
  checkVerify('webdataset', options);
  const { raw = false } = options;
  if (typeof raw !== 'boolean' && !(Array.isArray(raw) && raw.every((name) => typeof name === 'string'))) {
    throw optionError('webdataset: raw', 'true or a list of extensions', raw);
  }
  const chosen = chosenFields('webdataset: fields', options.fields)
    ?.filter(([field]) => field !== '__key__')
    .map(([field, stored]): [string, string[]] => [field, stored.toLowerCase().split(';')]);
  const wanted = chosen && new Set(chosen.flatMap(([, extensions]) => extensions));
  const isRaw = (extension: string) => raw === true || (raw !== false && raw.includes(extension));

  function decode(record: Uint8Array, origin: Origin & { meta?: Stored }): Sample | Promise<Sample> {
    const { head, parts } = unpackBundle<TarHead>(record);
    if ('error' in head) throw unpackError(head.error);
    const [key, ...present] = head;
    const sample: Sample = { __key__: key };
    const { members, bigs } = origin.meta ?? UNTYPED;
    const pending: Promise<void>[] = [];
    for (const [field, extensions] of chosen ?? present.map((name): [string, string[]] => [name, [name]])) {
      const extension = extensions.find((name) => present.includes(name));
      const member = `${key}.${extension ?? extensions.join(' or .')}`;
      const fail = (cause: unknown) => {
        throw fieldError(origin, field, member, cause);
      };
      if (extension === undefined && members.includes(field)) continue;
      try {
        if (extension === undefined) throw new Error('there is no such file. Check the fields option');
        const bytes = parts[present.indexOf(extension)];
        const value = isRaw(extension) ? bytes : decodeByExtension(bytes, extension, member);
        setField(sample, field, value);
        if (value instanceof Promise) pending.push(value.then((done) => setField(sample, field, done), fail));
      } catch (cause) {
        // Others that are under way may fail too, and nothing would wait for them.
        Promise.allSettled(pending);
        fail(cause);
      }
    }
    // The writer leaves out the member of a null.
    for (const field of members) if (!Object.hasOwn(sample, field)) setField(sample, field, null);
    restoreBigints(sample, bigs);
    return pending.length > 0 ? Promise.all(pending).then(() => sample) : sample;
  }

  function metaOf(all: FieldTypes): Stored {
    const names = Object.keys(all);
    const own = names.filter((name) => !names.some((other) => all[other] === 'record' && name.startsWith(`${other}.`)));
    const pairs = (chosen ?? own.map((name): [string, string[]] => [name, [name]]))
      .map(([field, extensions]) => [field, extensions.find((name) => own.includes(name))] as const)
      .filter((pair): pair is [string, string] => pair[1] !== undefined && !isRaw(pair[1]));
    const types = renamedTypes(all, pairs);
    return { types: { ...UNTYPED.types, ...types }, members: pairs.map(([field]) => field), bigs: bigFields(types) };
  }

  const refs = expandFiles(files);
  const framing = { ...tarFraming((extension) => wanted?.has(extension) ?? true), metaOf };
  return fromSource({
    ...framedSource(framing, refs, options),
    identity: { files: refs.map(identityOf), fields: chosen, raw: raw as boolean | string[] },
    decode,
    types: (meta: Stored = UNTYPED) => meta.types,
  });
}
