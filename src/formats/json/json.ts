// JSON Lines and JSON arrays as sources. Records stay bytes until the task that needs them.
import { checkChoice, optionError, show } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { DTYPES, type DType } from '../../base/ndarray.ts';
import { isRecord, type Json, type Sample } from '../../base/values.ts';
import { type RecordBlock, recordOf } from '../../engine/plan/block.ts';
import type { Piece } from '../../engine/plan/source.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import {
  checkTextOptions,
  openText,
  preview,
  type TextFile,
  type TextFileOptions,
  textIdentity,
} from '../text/file.ts';
import { cutPieces, firstPieces, lineError, placeIn, type TextPiece } from '../text/pieces.ts';
import { filledLines, packRecords, skipSpace, unpackRecord } from '../text/records.ts';
import { textShards, withLayout } from '../text/source.ts';
import { anywhere, arrayPieces, findArray, itemsOf, OPEN_ARRAY, OPEN_OBJECT } from './array.ts';
import { applySchema, inferSchema, type Schema } from './schema.ts';
import { parseJson } from './value.ts';

export interface JsonlOptions extends TextFileOptions {
  /** The keys to keep, or a record from fields to keys. One that a record lacks is `null`. By default each record stays as it is. */
  columns?: FieldChoice;
  /** The types of number fields and lists of numbers. The others are inferred from the first records. */
  types?: Record<string, DType>;
}

export interface JsonOptions extends JsonlOptions {
  /** The top-level key that holds the array, in a file such as `{ "data": [...] }`. */
  field?: string;
}

type JsonScan = (file: TextFile, from: Json | undefined) => AsyncIterable<Piece<TextPiece>>;
type JsonPiece = TextPiece & { layout: { isArray: boolean; schema?: Schema } };

/** Reads files with one JSON value a line. Each value is a sample. */
export function jsonl<T = Sample>(files: Files, options: JsonlOptions = {}): Dataset<T> {
  checkTextOptions('jsonl', options, ['columns', 'types']);
  return jsonSource('jsonl', files, options);
}

/** Reads files that hold a JSON array, without loading them whole. Each item is a sample. */
export function json<T = Sample>(files: Files, options: JsonOptions = {}): Dataset<T> {
  checkTextOptions('json', options, ['columns', 'types', 'field']);
  if (typeof (options.field ?? '') !== 'string') throw optionError('json: field', 'a key', options.field);
  return jsonSource('json', files, options);
}

function parsedOrNothing(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}

/** Whether a file that begins with `[` has a list on each line, or is one array that was saved as `.jsonl`. */
function hasListLines({ bytes }: TextPiece): boolean {
  const lines = filledLines(bytes);
  const first = parsedOrNothing(new TextDecoder().decode(bytes.subarray(...lines[0])));
  return Array.isArray(first) && (lines.length > 1 || !first.some(isRecord));
}

async function layoutOf(file: TextFile, name: string, field?: string): Promise<[JsonScan, isArray: boolean]> {
  const [head] = await firstPieces(cutPieces(preview(file), undefined, anywhere), 1);
  const at = head ? skipSpace(head.bytes, 0) : 0;
  const isArray = head?.bytes[at] === OPEN_ARRAY && field === undefined;
  if (name === 'jsonl' && !(isArray && !hasListLines(head))) {
    return [cutPieces, false];
  }
  if (!isArray && head?.bytes[at] !== OPEN_OBJECT) {
    const start = head ? `begins with ${show(new TextDecoder().decode(head.bytes.subarray(at, at + 20)))}` : 'is empty';
    const place = head ? placeIn(head, at) : { file: file.name, offset: 0, line: 1 };
    throw lineError(
      place,
      `the file ${start}, where ${field === undefined ? '"["' : 'an object with `field`'} must be. Correct it.`,
    );
  }
  const place = isArray ? placeIn(head, at + 1) : undefined;
  const [offset, line] = place ? [place.offset, place.line] : await findArray(file, field);
  return [(own, from) => arrayPieces(own, [offset, line], from), true];
}

function jsonSource<T>(name: string, files: Files, options: JsonOptions): Dataset<T> {
  const { types = {}, field } = options;
  const columns = chosenFields(`${name}: columns`, options.columns);
  if (!isRecord(types)) throw optionError(`${name}: types`, 'a record from fields to types', types);
  for (const [key, type] of Object.entries(types)) checkChoice(`${name}: types.${key}`, type, DTYPES);
  const list = expandFiles(files);

  const parse = (piece: JsonPiece): RecordBlock => {
    const { isArray, schema } = piece.layout;
    return packRecords(piece, isArray ? itemsOf(piece, field !== undefined) : filledLines(piece.bytes), schema);
  };
  const pick = (value: unknown) =>
    columns && isRecord(value)
      ? Object.fromEntries(columns.map(([own, key]) => [own, Object.hasOwn(value, key) ? value[key] : null]))
      : value;

  async function schemaOf(file: TextFile, scan: JsonScan, isArray: boolean): Promise<Schema> {
    const samples = (await firstPieces(scan(preview(file), undefined), 1)).flatMap((piece) => {
      const block = parse({ ...piece, layout: { isArray } });
      const texts = Array.from(block.offsets.subarray(1), (_, i) =>
        unpackRecord(recordOf(block, i) as Uint8Array, { file: file.name, record: i }),
      );
      return texts.map(({ text }) => parsedOrNothing(text)).filter(isRecord);
    });
    const keys = new Set(samples.flatMap(Object.keys));
    for (const key of (columns?.map(([, key]) => key) ?? Object.keys(types)).filter(
      (key) => keys.size > 0 && !keys.has(key),
    )) {
      file.warn(`none of the first ${samples.length} records has the key ${show(key)}. They have ${show([...keys])}.`);
    }
    return inferSchema(samples.map(pick), types);
  }

  return fromSource({
    name,
    identity: textIdentity(list, options),
    async open(ctx) {
      const file = await openText(ctx, list[0], options);
      const first = await layoutOf(file, name, field);
      const schema = await schemaOf(file, ...first);
      return textShards(ctx, list, options, async (open, shard) => {
        const own = shard === 0 ? file : await open();
        const [scan, isArray] = shard === 0 ? first : await layoutOf(own, name, field);
        return (from) => withLayout(scan(own, from), { isArray, schema });
      });
    },
    parse,
    decode(record: Uint8Array, origin) {
      const { text, place } = unpackRecord(record, origin);
      try {
        const sample = pick(parseJson(text));
        if (isRecord(sample)) applySchema(sample, origin.meta, place);
        return sample;
      } catch (error) {
        if (error instanceof ShardfeedError) throw error;
        const cure =
          name === 'jsonl' ? 'Each line must hold one whole value, with no comments or final commas' : 'Correct it';
        throw lineError(place, `${show(text)} is not JSON (${messageOf(error)}). ${cure}.`);
      }
    },
    types: (schema: Schema) => schema.types,
  });
}
