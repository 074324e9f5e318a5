// A list of files in the user's own format: each line, or each whole file, passes through the user's function.
import { readWhole } from '../../base/bytes.ts';
import { checkFunction } from '../../base/check.ts';
import { decompressed } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { SampleBlock } from '../../engine/plan/block.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, type TextFileOptions, textIdentity } from './file.ts';
import { type BlankRowOptions, checkBlankRows, Omissions } from './omissions.ts';
import { PieceText } from './piece-text.ts';
import type { TextPiece } from './pieces.ts';
import { lineSpans } from './records.ts';
import { cutShards } from './source.ts';

/**
 * Makes a sample of each line that is not blank. `parse` runs in the pool, and gives `undefined` to leave a line
 * out. What it throws is the failure of that line alone.
 */
export function parseLines<T>(
  files: Files,
  parse: (line: string, place: { file: string; line: number }) => T | undefined | Promise<T | undefined>,
  options: TextFileOptions & BlankRowOptions = {},
): Dataset<T> {
  checkFunction('parseLines: parse', parse);
  checkTextOptions('parseLines', options, ['blankRows']);
  checkBlankRows('parseLines', options);
  const list = expandFiles(files);
  return fromSource({
    name: 'parseLines',
    identity: textIdentity(list, options),
    open: (ctx) => cutShards(ctx, list, options),
    async parse(piece: TextPiece) {
      const text = new PieceText(piece);
      const omissions = new Omissions(piece);
      const samples: T[] = [];
      for (const span of lineSpans(piece.bytes)) {
        const content = span ? text.slice(...span) : '';
        const stray = span && text.errorIn(...span);
        if (stray) omissions.reject(stray);
        else if (!span || !content.trim()) omissions.blank();
        else {
          const { file, line, offset } = text.place(span[0]);
          try {
            const result = parse(content, { file, line });
            const sample = result instanceof Promise ? await result : result;
            if (sample !== undefined) omissions.count = samples.push(sample);
          } catch (cause) {
            const message = `parseLines failed on line ${line} of ${file}: ${messageOf(cause)}`;
            omissions.reject(new ShardfeedError('sample', message, { file, offset, cause }));
          }
        }
      }
      return omissions.finish({ kind: 'samples', samples }, options.blankRows);
    },
  });
}

/** Makes any number of samples of each whole file. `parse` runs in the pool, on the decompressed bytes. */
export function parseFiles<T>(
  files: Files,
  parse: (bytes: Uint8Array, place: { file: string }) => Iterable<T> | AsyncIterable<T> | Promise<Iterable<T>>,
): Dataset<T> {
  checkFunction('parseFiles: parse', parse);
  const list = expandFiles(files);
  return fromSource({
    name: 'parseFiles',
    identity: textIdentity(list, {}),
    open: (ctx) => ({
      shards: list.map((file) => ctx.open(file).name),
      async *scan(shard, from) {
        if (from !== undefined) return;
        const file = await decompressed(ctx.open(list[shard]), CODECS);
        yield { data: { file: file.name, bytes: await readWhole(file, 'decompressed') }, next: 'end' };
      },
    }),
    async parse({ file, bytes }: { file: string; bytes: Uint8Array }) {
      const block: SampleBlock = { kind: 'samples', samples: [] };
      try {
        for await (const sample of await parse(new Uint8Array(bytes), { file })) block.samples.push(sample);
        return block;
      } catch (cause) {
        const error = new ShardfeedError('sample', `parseFiles failed on ${file}: ${messageOf(cause)}`, {
          file,
          cause,
        });
        const omissions = new Omissions({ file, last: true });
        omissions.reject(error);
        return omissions.finish({ kind: 'samples', samples: [] });
      }
    },
  });
}
