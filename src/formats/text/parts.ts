// The files of a table in text: named one by one, or the parts in a folder, with the fields of their Hive partitions.
import type { Json } from '../../base/values.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import type { FileRef } from '../../io/types.ts';
import { type Partition, partitionsOf } from '../common/partitions.ts';
import type { Folder } from '../folders/listing.ts';
import { identityOfParts, partFiles, partsOf } from '../folders/parts.ts';
import { checkSplit } from '../folders/splits.ts';

/** The option of readers that take a folder of parts. */
export interface SplitOptions {
  /** Which split to read of a folder that holds several, such as `train` and `test`. */
  split?: string;
}

export interface Parts {
  identity: Json;
  open(ctx: SourceContext): Promise<{ files: FileRef[]; partitions: Partition[] }>;
}

/** `extensions` are those of the data files in a folder, as alternatives of a regular expression. */
export function textParts(reader: string, input: Folder, extensions: string, options: SplitOptions): Parts {
  const { split } = options;
  checkSplit(reader, split);
  const items = partsOf(input);
  const extension = new RegExp(`\\.(${extensions})(\\.(gz|zstd?|bz2|xz|zip))?$`, 'i');
  return {
    identity: { files: identityOfParts(items), options: JSON.parse(JSON.stringify(options)) },
    async open(ctx) {
      const parts = await partFiles(ctx, items, { reader, extension, split });
      return { files: parts.map(({ file }) => file), partitions: partitionsOf(parts.map(({ path }) => path)) };
    },
  };
}
