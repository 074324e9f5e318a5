// Text files that name other files: script files, image maps, lattice indexes and state lists.
import { optionError } from '../../base/check.ts';
import { checkLimit } from '../../base/limits.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { sibling } from '../../io/files.ts';
import type { FileRef } from '../../io/types.ts';
import { openText, type TextFileOptions } from '../text/file.ts';
import { PieceText } from '../text/piece-text.ts';
import { cutPieces, eachLine, lineError, type Place } from '../text/pieces.ts';

/** The options of readers whose files name other files. */
export interface ListingOptions extends TextFileOptions {
  /** The folder of the relative paths in the file. By default the file's own, which `...` always stands for. */
  root?: string;
}

export function checkRoot(reader: string, { root }: ListingOptions): void {
  if (root !== undefined && !(typeof root === 'string' && root))
    throw optionError(`${reader}: root`, 'a URL or a path', root);
}

/** Calls `visit` for each line that is not blank, trimmed. A file without one is refused. */
export async function readListing(
  ctx: SourceContext,
  ref: FileRef,
  options: TextFileOptions,
  visit: (line: string, place: Place) => void,
  limit: 'header' | 'decompressed' = 'header',
): Promise<string> {
  const file = await openText(ctx, ref, options);
  let isEmpty = true;
  for await (const { data } of cutPieces(file, undefined)) {
    checkLimit(limit, data.offset + data.bytes.length, file.name, data.offset);
    const text = new PieceText(data);
    eachLine(data.bytes, (start, end) => {
      const stray = text.errorIn(start, end);
      if (stray) throw stray;
      const line = text.slice(start, end).trim();
      if (line) visit(line, text.place(start));
      isEmpty &&= !line;
    });
  }
  if (isEmpty) throw lineError({ file: file.name, offset: 0, line: 1 }, 'the file is empty. Check its export.');
  return file.name;
}

/** The file that `listing` calls `path`. */
export function listedFile(listing: FileRef, path: string, { root }: ListingOptions): FileRef {
  const beside = /^\.\.\.[/\\](.*)/.exec(path)?.[1];
  if (beside !== undefined || root === undefined) return sibling(listing, beside ?? path);
  return sibling(root.replace(/[/\\]?(?=[?#]|$)/, '/'), path);
}

/** An utterance's key: its name without the extension. */
export function keyOf(name: string): string {
  return name.replace(/\.[^./\\]*$/, '');
}

export function checkField(reader: string, field: unknown): string {
  if (typeof field === 'string' && field && field !== 'key') return field;
  throw optionError(`${reader}: field`, 'a name other than "key"', field);
}
