// CSV and TSV as a source.

import { optionError, show } from '../../base/check.ts';
import { formatError } from '../../base/errors.ts';
import type { Json, Sample } from '../../base/values.ts';
import type { Piece, SourceContext, StreamReader } from '../../engine/plan/source.ts';
import { expandFiles } from '../../io/files.ts';
import type { FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { openText, textIdentity } from '../text/file.ts';
import { cutPieces, type TextPiece } from '../text/pieces.ts';
import { textShards, withLayout, withRejected } from '../text/source.ts';
import type { Layout } from './builder.ts';
import { rowCutter } from './cut.ts';
import { declaredTypes, type Field, selectFields } from './fields.ts';
import { inferDecimal, inferType } from './infer.ts';
import { type CsvOptions, checkCsvOptions } from './options.ts';
import { parseRows } from './parse.ts';
import { readTable, type Table } from './table.ts';

/** The pieces from which types are inferred: about a MiB. */
const SAMPLE_PIECES = 4;

const TOTALS = /[\r\n]"?((?:grand )?totals?|sum|summe|gesamt):?"?[,;\t|].*$/i;

type CsvPiece = TextPiece & { layout: Layout };

/** Reads tables of delimited text. Each row is a sample. */
export function csv<T = Sample>(files: Files, options: CsvOptions = {}): Dataset<T> {
  checkCsvOptions(options);
  const list = expandFiles(files);
  return fromSource({
    name: 'csv',
    identity: textIdentity(list, options),
    open: (ctx) => openTables(ctx, list, options),
    parse(piece: CsvPiece) {
      const { block, errors } = parseRows(piece, piece.layout);
      return withRejected(block, errors);
    },
  });
}

/** The first file decides the fields and their types, whichever file an epoch begins with. */
function firstLayout(table: Table, options: CsvOptions): Layout {
  const selected = selectFields(table, table.names, options);
  const declared = declaredTypes(selected, options, table.file.name);
  const decimal = inferDecimal(
    table,
    selected.filter((_, i) => declared[i] !== 'string'),
    options,
  );
  const fields = selected.map((field, i): Field => {
    if (field.vector && declared[i] === 'string')
      throw optionError(`csv: types.${field.name}`, 'a number type', 'string');
    return { ...field, type: declared[i] ?? inferType(table, field, decimal ?? '.', options), declared: i in declared };
  });
  return { dialect: table.dialect, decimal, width: table.names.length, fields, missing: options.missing };
}

function laterLayout(table: Table, names: string[], first: Layout, options: CsvOptions): Layout {
  const fields = selectFields(table, names, options).map((field, i) => ({ ...first.fields[i], ...field }));
  const decimal = inferDecimal(
    table,
    fields.filter(({ type }) => type !== 'string'),
    options,
    first.decimal,
  );
  return { ...first, dialect: table.dialect, decimal, width: table.names.length, fields };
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

async function openTables(ctx: SourceContext, files: FileRef[], options: CsvOptions): Promise<StreamReader<CsvPiece>> {
  const [model, modelShard] = await findModel(ctx, files, options);
  const first = firstLayout(model, options);
  const later = model.header ? options : { ...options, header: false, names: model.names };
  const reader = textShards<CsvPiece>(ctx, files, options, async (open, shard) => {
    const table = shard === modelShard ? model : await readTable(await open(), later, 1);
    if (!table) return async function* () {};
    const layout = table === model ? first : laterLayout(table, model.names, first, options);
    table.rows = [];
    return (from) => withLayout(scanRows(table, from), layout);
  });
  const types = Object.fromEntries(first.fields.map(({ name, type }) => [name, type]));
  return { ...reader, metadata: { columns: model.names, types }, signature: JSON.stringify(types) };
}
