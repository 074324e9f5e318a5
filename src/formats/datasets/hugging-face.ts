// Datasets of the Hugging Face Hub by name, through the Parquet files that its dataset viewer lists for each.
import { checkOptions, optionError } from '../../base/check.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import { generated } from '../../io/files.ts';
import type { ByteFile } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { declaredTypes } from '../common/declared.ts';
import { chosenFields } from '../common/field-choice.ts';
import { unknownName } from '../common/names.ts';
import { decodeGroup, type RowGroup } from '../parquet/group.ts';
import { openParquet } from '../parquet/open.ts';
import type { ParquetOptions } from '../parquet/parquet.ts';
import { isCount, readJson } from '../shards/listing.ts';

/** Which part of a dataset on the Hub to read, and how to reach it. */
export interface HuggingFaceOptions extends ParquetOptions {
  /** The subset, which the API calls a config. Default: the only one, or `'default'`. */
  subset?: string;
  /** Default `'train'`. */
  split?: string;
  /** An access token, for a gated or private dataset. It is sent to Hugging Face, or else to the mirror, only. */
  token?: string;
  /** A server that answers `/parquet?dataset=` as the dataset viewer's API does. */
  mirror?: string | URL;
}

const VIEWER = 'https://datasets-server.huggingface.co';
const HUB = 'https://huggingface.co';

interface Listed {
  config: string;
  split: string;
  url: string;
  size: number;
}

function isListed(entry: unknown): entry is Listed {
  if (!isRecord(entry) || typeof entry.config !== 'string' || typeof entry.split !== 'string') return false;
  return isCount(entry.size) && /^https?:\/\//.test(String(entry.url)) && URL.canParse(entry.url as string);
}

async function readListing(file: ByteFile, name: string): Promise<{ files: Listed[]; unfinished: boolean }> {
  const answer = await readJson(file, 'a list of Parquet files').catch((error) => {
    if (!(error instanceof ShardfeedError && error.status)) throw error;
    const cure =
      error.status < 500
        ? `Check the name "${name}". A gated or private dataset needs { token }.`
        : 'The Hub may not have converted this dataset to Parquet; pass its own files to their reader.';
    throw new ShardfeedError(error.code, `${error.message} ${cure}`, { ...error, cause: error });
  });
  const { parquet_files: files, pending, failed } = answer;
  if (!Array.isArray(files) || !files.every(isListed)) {
    throw formatError(file.name, "this is not the dataset viewer's list of Parquet files. Check the mirror.", 0);
  }
  return { files, unfinished: [pending, failed].some((jobs) => Array.isArray(jobs) && jobs.length > 0) };
}

/** One split of a dataset on the Hub, such as `'ylecun/mnist'`. Image and audio columns give their encoded bytes. */
export function huggingFace<T = Sample>(name: string, options: HuggingFaceOptions = {}): Dataset<T> {
  if (typeof name !== 'string' || !/^\w[\w.-]*(\/\w[\w.-]*)?$/.test(name)) {
    throw optionError('The name of a Hugging Face dataset', 'of the form "owner/name"', name);
  }
  checkOptions('huggingFace', options, ['subset', 'split', 'columns', 'token', 'mirror']);
  const { subset, split = 'train', token } = options;
  const mirror = options.mirror instanceof URL ? options.mirror.href : options.mirror;
  for (const [option, value] of Object.entries({ subset, split, token, mirror })) {
    if (value !== undefined && !(value && typeof value === 'string'))
      throw optionError(`huggingFace: ${option}`, 'text', value);
  }
  const columns = chosenFields('huggingFace: columns', options.columns);
  const service = mirror?.replace(/\/$/, '') ?? VIEWER;
  const access = token ? { headers: { Authorization: `Bearer ${token}` } } : {};

  return fromSource<T, RowGroup>({
    name: 'huggingFace',
    identity: { name, subset, split, columns },
    async open(ctx) {
      const listing = ctx.open(generated({ url: `${service}/parquet?dataset=${name}`, ...access }));
      const { files, unfinished } = await readListing(listing, name);
      const where = unfinished ? `${name}, of which the Hub has not converted everything,` : name;
      const subsets = [...new Set(files.map(({ config }) => config))];
      const chosen = subset ?? (subsets.length === 1 && !unfinished ? subsets[0] : 'default');
      if (!subsets.includes(chosen)) throw unknownName(where, 'subset', chosen, subsets);
      const ofSubset = files.filter(({ config }) => config === chosen);
      const splits = [...new Set(ofSubset.map((file) => file.split))];
      if (!splits.includes(split)) throw unknownName(where, 'split', split, splits);

      const shards = ofSubset.filter((file) => file.split === split);
      const partial = shards.some(({ url }) => /\/partial-[^/]*\/[^/]*$/.test(url));
      if (partial) ctx.warn(`The Hub has converted only the first 5 GB of the split "${split}" of ${name}.`);
      const trusted = mirror === undefined ? HUB : new URL(service, globalThis.location?.href).origin;
      const refs = shards.map(({ url, size }) => ({ url, size, ...(new URL(url).origin === trusted && access) }));
      const reader = await openParquet(
        ctx,
        refs.map((file) => ({ file: ctx.open(file), columns, partition: {} })),
      );
      return { ...reader, metadata: { ...reader.metadata, subsets, splits, partial } };
    },
    parse: decodeGroup,
    types: declaredTypes,
  });
}
