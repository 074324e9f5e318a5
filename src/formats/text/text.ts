// Plain text: a sample for each line or for each file.
import { checkChoice } from '../../base/check.ts';
import type { Block } from '../../engine/plan/block.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, type TextFileOptions, textIdentity } from './file.ts';
import { Omissions } from './omissions.ts';
import { PieceText } from './piece-text.ts';
import { cutPieces, eachLine, splitLines, type TextPiece } from './pieces.ts';
import { type Scan, textShards } from './source.ts';

/** The options of `text`. */
export interface TextOptions extends TextFileOptions {
  /** What one sample is. Default `'line'`. A whole file also has its name in the field `file`. */
  by?: 'line' | 'file';
  /** Leaves out lines of nothing but white space. Default false: only those that end a file are left out. */
  skipBlank?: boolean;
}

/** Reads text files. Lines come without their ends, and whole files with `\n` for every line end. */
export function text(files: Files, options: TextOptions & { by: 'file' }): Dataset<{ text: string; file: string }>;
export function text(files: Files, options?: TextOptions): Dataset<{ text: string }>;
export function text(files: Files, options: TextOptions = {}): Dataset<{ text: string }> {
  checkTextOptions('text', options, ['by', 'skipBlank']);
  const whole = checkChoice('text: by', options.by ?? 'line', ['line', 'file']) === 'file';
  const skipBlank = checkChoice('text: skipBlank', options.skipBlank ?? false, [true, false]);
  const list = expandFiles(files);
  return fromSource({
    name: 'text',
    identity: textIdentity(list, options),
    open: (ctx) =>
      textShards(ctx, list, options, async (open): Promise<Scan<TextPiece>> => {
        const file = await open();
        if (!whole) return (from) => cutPieces(file, from);
        return async function* (from) {
          if (from !== undefined) return;
          // An empty file has no piece, but is a sample all the same.
          let data = {
            file: file.name,
            offset: 0,
            line: 1,
            bytes: new Uint8Array(0),
            guess: false,
            last: true,
          } as TextPiece;
          for await (const piece of cutPieces(file, undefined, () => 0)) data = piece.data;
          yield { data, next: 'end' };
        };
      }),
    parse: (piece: TextPiece) => (whole ? parseFile : parseText)(new PieceText(piece), skipBlank),
  });
}

function parseFile(text: PieceText, skipBlank: boolean): Block {
  const { piece, whole = '' } = text;
  const omissions = new Omissions(piece);
  const stray = text.errorIn(0, piece.bytes.length);
  if (stray) omissions.reject(stray);
  const lines = whole.split(/\r\n?|\n/).filter((line) => !skipBlank || line.trim());
  const columns = stray ? { text: [], file: [] } : { text: [lines.join('\n')], file: [piece.file] };
  return omissions.finish({ kind: 'columns', count: columns.text.length, columns });
}

function parseText(text: PieceText, skipBlank: boolean): Block {
  const { piece, whole } = text;
  const omissions = new Omissions(piece);
  const lines: string[] = [];
  const add = (line: string) => {
    if (!skipBlank || line.trim()) omissions.count = lines.push(line);
  };
  if (whole !== undefined) splitLines(whole).forEach(add);
  else {
    eachLine(piece.bytes, (start, end) => {
      const stray = text.errorIn(start, end);
      if (stray) omissions.reject(stray);
      else add(text.slice(start, end));
    });
  }
  const least = omissions.gaps.at(-1)?.at ?? 0;
  while (piece.last && lines.length > least && lines[lines.length - 1].trim() === '') lines.pop();
  return omissions.finish({ kind: 'columns', count: lines.length, columns: { text: lines } });
}
