// CSV and TSV as a source.
import { show } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import type { FieldTypes } from '../../base/field-types.ts';
import type { Json, Sample } from '../../base/values.ts';
import type { Piece, SourceContext, StreamReader } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import type { Partition } from '../common/partitions.ts';
import type { Folder } from '../folders/listing.ts';
import { openText } from '../text/file.ts';
import { type Parts, textParts } from '../text/parts.ts';
import { cutPieces, type TextPiece } from '../text/pieces.ts';
import { textShards, withLayout } from '../text/source.ts';
import { rowCutter } from './cut.ts';
import { type Field, selectFields } from './fields.ts';
import { inferDecimal, inferFields, inferLater } from './infer.ts';
import type { Layout } from './layout.ts';
import { type CsvOptions, checkCsvOptions } from './options.ts';
import { parseRows } from './parse.ts';
import { partOptions } from './partition.ts';
import { readTable, type Table } from './table.ts';

/** The pieces from which types are inferred: about a MiB. */
const SAMPLE_PIECES = 4;
/** How many files are searched for the values of a column that is empty in the first. */
const SAMPLE_FILES = 16;

const TOTALS = /[\r\n]"?((?:grand )?totals?|sum|summe|gesamt):?"?[,;\t|].*$/i;

type CsvPiece = TextPiece & { layout: Layout };

/** Reads tables of delimited text: files, or a folder of parts. Each row is a sample. */
export function csv<T = Sample>(files: Folder, options: CsvOptions = {}): Dataset<T> {
  checkCsvOptions(options);
  const parts = textParts('csv', files, 'csv|tsv|tab|psv', options);
  return fromSource({
    name: 'csv',
    identity: parts.identity,
    open: (ctx) => openTables(ctx, parts, options),
    parse: (piece: CsvPiece) => parseRows(piece, piece.layout, options),
    types: (types: FieldTypes) => types,
  });
}

/** The first file with rows of data, or else with a header. Spark, for one, writes empty parts. */
async function findModel(ctx: SourceContext, files: FileRef[], options: CsvOptions): Promise<[Table, shard: number]> {
  let found: [Table, number] | undefined;
  for (const [shard, file] of files.entries()) {
    const table = await readTable(await openText(ctx, file, options), options, SAMPLE_PIECES);
    if (table?.rows.length) return [table, shard];
    found ??= table && [table, shard];
  }
  if (found) return found;
  throw formatError(ctx.open(files[0]).name, 'the file has no rows. Check that its export or download finished.', 0);
}

/** A row of totals whose label stands in a text column is as well-formed as any other, so it only gets a warning. */
async function* scanRows({ file, start, dialect }: Table, from: Json | undefined): AsyncGenerator<Piece<TextPiece>> {
  for await (const piece of cutPieces(file, from ?? start, rowCutter(dialect))) {
    const tail = piece.data.last ? new TextDecoder().decode(piece.data.bytes.subarray(-4096)).trimEnd() : '';
    const label = TOTALS.exec(tail)?.[1];
    if (label) file.warn(`the last row begins with ${show(label)}. If it holds totals, delete it or filter it out.`);
    yield piece;
  }
}

function fieldTypes(fields: readonly Field[], partitions: readonly Partition[]): FieldTypes {
  const own = fields.map(({ name, type, list, nullable }) => [
    name,
    type === 'string' ? type : { dtype: type, nullable, ...(list && { shape: list }) },
  ]);
  const shared = Object.entries(partitions[0]).map(([name, { dtype }]) => [
    name,
    dtype ? { dtype, nullable: partitions.some((partition) => partition[name].value === null) } : 'string',
  ]);
  return Object.fromEntries([...own, ...shared]);
}

/** The first file with rows decides the fields and their types, whichever file an epoch begins with. */
async function openTables(ctx: SourceContext, parts: Parts, given: CsvOptions): Promise<StreamReader<CsvPiece>> {
  const { files, partitions: folders } = await parts.open(ctx);
  const [model, modelShard] = await findModel(ctx, files, given);
  const [options, fieldsOf] = partOptions(given, model.names, folders[0]);
  const partitions = folders.map(fieldsOf);
  const first = inferFields(model, options);
  const later = model.header ? options : { ...options, header: false, names: model.names };
  const tables = new Map<number, Table | undefined>([[modelShard, model]]);
  const end = Math.min(files.length, modelShard + SAMPLE_FILES);
  for (let shard = modelShard + 1; shard < end && first.fields.some(({ unseen }) => unseen); shard++) {
    const table = await readTable(await openText(ctx, files[shard], later), later, 1);
    tables.set(shard, table);
    if (!table) continue;
    const selected = selectFields(table, model.names, options);
    first.fields = first.fields.map((field, i) => inferLater(field, table, selected[i], options));
  }
  const types = fieldTypes(first.fields, partitions);

  const matched = (table: Table) => {
    const fields = selectFields(table, model.names, options).map((field, i) => ({ ...first.fields[i], ...field }));
    const numbers = fields.filter(({ type, list }) => type !== 'string' && !list);
    return { fields, decimal: inferDecimal(table, numbers, options, first.decimal) };
  };
  const reader = textShards<CsvPiece>(ctx, files, options, async (open, shard) => {
    const table = tables.has(shard) ? tables.get(shard) : await readTable(await open(), later, 1);
    if (!table) return async function* () {};
    const layout: Layout = {
      ...(table === model ? first : matched(table)),
      dialect: table.dialect,
      width: table.firstColumn + table.names.length,
      missing: options.missing,
      start: table.start[0],
      leadingBlanks: table.leadingBlanks,
      partition: partitions[shard],
      types,
    };
    table.rows = [];
    return (from) => withLayout(scanRows(table, from), layout);
  });
  const own = Object.fromEntries(first.fields.map(({ name, type }) => [name, type]));
  const shared = Object.entries(partitions[0]).map(([name, { dtype = 'string' }]) => [name, dtype]);
  const metadata = { columns: model.names, types: { ...own, ...Object.fromEntries(shared) } };
  return { ...reader, metadata, signature: JSON.stringify(own) };
}
