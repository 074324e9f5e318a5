// JSON Lines and JSON documents as sources. Records stay bytes until the task that needs them.
import { checkChoice, optionError, show } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { DTYPES, type DType } from '../../base/ndarray.ts';
import { isRecord, type Sample, setField } from '../../base/values.ts';
import { type Block, countOf, recordOf } from '../../engine/plan/block.ts';
import { CHUNK_BYTES } from '../../engine/plan/source.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { partitionValues } from '../common/partitions.ts';
import type { Folder } from '../folders/listing.ts';
import { checkTextOptions, openText, preview, type TextFileOptions } from '../text/file.ts';
import { type BlankRowOptions, checkBlankRows } from '../text/omissions.ts';
import { type SplitOptions, textParts } from '../text/parts.ts';
import { firstPieces, lineError, type TextPiece } from '../text/pieces.ts';
import { lineSpans, packRecords, unpackRecord } from '../text/records.ts';
import { textShards, withLayout } from '../text/source.ts';
import { itemsOf } from './array.ts';
import { ORIENTS } from './frames.ts';
import { examine, type JsonFile } from './layout.ts';
import { valuesOf } from './paths.ts';
import { applySchema, inferSchema, type Schema } from './schema.ts';
import { parsedOrNothing, parseJson } from './value.ts';

/** The options of `jsonl`. */
export interface JsonlOptions extends TextFileOptions, BlankRowOptions, SplitOptions {
  /** The keys to keep, or a record from fields to keys. One that a record lacks is `null`. By default each record stays as it is. */
  columns?: FieldChoice;
  /** The types of fields by their dotted names, or of the items of lists. The others are inferred from the first records. */
  types?: Record<string, DType | 'string'>;
}

/** The options of `json`. */
export interface JsonOptions extends JsonlOptions {
  /** The top-level key that holds the array, in a file such as `{ "data": [...] }`. */
  field?: string;
  /** How a table lies in one object, by pandas' names. `'columns'` also takes a list for each column. By default the keys decide. */
  orient?: 'columns' | 'index' | 'split' | 'table';
}

/** What the pool must know about a file. */
interface Layout {
  form: JsonFile['form'];
  schema?: Schema;
  /** The fields of its Hive partition. */
  shared: Sample;
}

/** Types are inferred from the first piece of the first file, or of up to this many small ones. */
const SAMPLE_FILES = 16;

const SHARED_OPTIONS = ['columns', 'types', 'blankRows', 'split'];

/** Reads files with one JSON value a line, or a folder of such parts. Each value is a sample. */
export function jsonl<T = Sample>(files: Folder, options: JsonlOptions = {}): Dataset<T> {
  checkTextOptions('jsonl', options, SHARED_OPTIONS);
  return jsonSource('jsonl', files, options);
}

/** Reads files that hold a JSON array, without loading them whole, or a table from pandas. Each item or row is a sample. */
export function json<T = Sample>(files: Folder, options: JsonOptions = {}): Dataset<T> {
  checkTextOptions('json', options, [...SHARED_OPTIONS, 'field', 'orient']);
  const { field, orient } = options;
  if (typeof (field ?? '') !== 'string') throw optionError('json: field', 'a key', field);
  if (orient !== undefined) checkChoice('json: orient', orient, ORIENTS);
  if (orient !== undefined && field !== undefined) throw optionError('json: orient', 'left out with `field`', orient);
  return jsonSource('json', files, options);
}

function jsonSource<T>(name: 'json' | 'jsonl', input: Folder, options: JsonOptions): Dataset<T> {
  const { types = {}, blankRows } = options;
  const columns = chosenFields(`${name}: columns`, options.columns);
  if (!isRecord(types)) throw optionError(`${name}: types`, 'a record from fields to types', types);
  for (const [key, type] of Object.entries(types)) checkChoice(`${name}: types.${key}`, type, [...DTYPES, 'string']);
  checkBlankRows(name, options);
  const parts = textParts(name, input, 'jsonl?|ndjson', options);

  const parse = (piece: TextPiece, layout: Layout): Block => {
    const spans = layout.form === 'lines' ? lineSpans(piece.bytes) : itemsOf(piece, layout.form === 'nested');
    return packRecords(piece, spans, { meta: layout, blankRows });
  };
  const withShared = (value: unknown, shared: Sample) => {
    if (!isRecord(value)) return value;
    for (const key in shared) if (!Object.hasOwn(value, key)) setField(value, key, shared[key]);
    return value;
  };
  const pick = (value: unknown) =>
    columns && isRecord(value)
      ? Object.fromEntries(columns.map(([own, key]) => [own, Object.hasOwn(value, key) ? value[key] : null]))
      : value;

  async function firstRecords({ file, scan, form }: JsonFile): Promise<string[]> {
    return (await firstPieces(scan(preview(file), undefined), 1)).flatMap((piece) => {
      const block = parse(piece, { form, shared: {} });
      const texts = Array.from({ length: countOf(block) }, (_, record) =>
        unpackRecord(recordOf(block, record) as Uint8Array, { file: file.name, record }),
      );
      return texts.map(({ text }) => text);
    });
  }

  function schemaOf({ file }: JsonFile, values: unknown[], partitions: Sample[]): Schema {
    // The first record stands in for those of the other partitions, whose fields have one type too.
    const [first] = values;
    const others = isRecord(first) && Object.keys(partitions[0]).length > 0 ? partitions : [];
    const records = [...values, ...others.map((shared) => ({ ...structuredClone(first as object), ...shared }))];
    const keys = new Set(records.filter(isRecord).flatMap(Object.keys));
    const wanted =
      columns?.map(([, key]) => key) ?? Object.keys(types).filter((key) => valuesOf(records, key).length === 0);
    for (const key of wanted.filter((key) => keys.size > 0 && !keys.has(key))) {
      file.warn(`none of the first ${values.length} records has the key ${show(key)}. They have ${show([...keys])}.`);
    }
    return inferSchema(records.map(pick), types, file.warn);
  }

  return fromSource({
    name,
    identity: parts.identity,
    async open(ctx) {
      const { files, partitions } = await parts.open(ctx);
      const shared = partitions.map(partitionValues);
      // Spark, for one, writes small and empty parts, and leaves out the keys of nulls.
      const examined: JsonFile[] = [];
      let values: unknown[] = [];
      let sampled = 0;
      for (const [shard, file] of files.entries()) {
        if (values.length > 0 && (shard >= SAMPLE_FILES || sampled >= CHUNK_BYTES / 2)) break;
        examined.push(await examine(await openText(ctx, file, options), name, options));
        const texts = await firstRecords(examined[shard]);
        for (const text of texts) sampled += text.length;
        const parsed = texts.map(parsedOrNothing).filter((value) => value !== undefined);
        values = values.concat(parsed.map((value) => withShared(value, shared[shard])));
      }
      const schema = schemaOf(examined[0], values, shared);
      return textShards(ctx, files, options, async (open, shard) => {
        const { file, scan, form } = examined[shard] ?? (await examine(await open(), name, options));
        return (from) => withLayout(scan(file, from), { form, schema, shared: shared[shard] });
      });
    },
    parse: (piece: TextPiece & { layout: Layout }) => parse(piece, piece.layout),
    decode(record: Uint8Array, origin) {
      const { text, place } = unpackRecord(record, origin);
      try {
        const sample = pick(withShared(parseJson(text), origin.meta.shared));
        applySchema(sample, origin.meta.schema, place);
        return sample;
      } catch (error) {
        if (error instanceof ShardfeedError) throw error;
        const cure =
          name === 'jsonl' ? 'Each line must hold one whole value, with no comments or final commas' : 'Correct it';
        throw lineError(place, `${show(text)} is not JSON (${messageOf(error)}). ${cure}.`);
      }
    },
    types: ({ schema }: Required<Layout>) => schema.types,
  });
}
