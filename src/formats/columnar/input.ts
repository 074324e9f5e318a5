// The argument and options of `parquet` and `arrow`, and the files that they stand for.
import { checkOptions } from '../../base/check.ts';
import { isRecord, type Json } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { ByteFile } from '../../io/types.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { partitionsOf } from '../common/partitions.ts';
import type { Folder } from '../folders/listing.ts';
import { identityOfParts, partFiles, partsOf } from '../folders/parts.ts';
import { checkSplit } from '../folders/splits.ts';
import type { Selection } from './table.ts';

/** The options that `parquet` and `arrow` share. */
export interface ColumnarOptions {
  /** The columns to read, or a record from field names to columns. Default: all, with the keys of `key=value` folders. */
  columns?: FieldChoice;
  /** The split to read, where a folder holds several. */
  split?: string;
}

export interface TableInput extends Selection {
  file: ByteFile;
}

export interface Inputs {
  identity: Json;
  /** `isFolder` is false for files that were named one by one. */
  open(ctx: SourceContext): Promise<{ inputs: TableInput[]; isFolder: boolean }>;
}

/** Checks a reader's arguments, without reading anything. */
export function inputsOf(reader: string, extension: RegExp, files: Folder, options: ColumnarOptions): Inputs {
  checkOptions(reader, options, ['columns', 'split']);
  const columns = chosenFields(`${reader}: columns`, options.columns);
  const { split } = options;
  checkSplit(reader, split);
  const items = partsOf(files);
  const hasPaths = [files].flat().some((item) => isRecord(item) && 'path' in item);
  return {
    identity: { files: identityOfParts(items), columns, ...(split && { split }) },
    async open(ctx) {
      const parts = await partFiles(ctx, items, { reader, extension, split });
      const partitions = partitionsOf(parts.map(({ path }) => path));
      const isNamed =
        parts.length === items.length && items.every((item, i) => 'file' in item && item.file === parts[i].file);
      return {
        inputs: parts.map(({ file }, i) => ({ file: ctx.open(file), columns, partition: partitions[i] })),
        isFolder: hasPaths || !isNamed,
      };
    },
  };
}
