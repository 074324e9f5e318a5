// A list of files in the user's own format: each line, or each whole file, passes through the user's function.
import { checkFunction } from '../../base/check.ts';
import { decompressed, gather } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { SampleBlock } from '../../engine/plan/block.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, type TextFileOptions, textIdentity } from './file.ts';
import { eachTextLine, type Place, type TextPiece } from './pieces.ts';
import { cutShards, withRejected } from './source.ts';

/**
 * Makes a sample of each line that is not blank. `parse` runs in the pool, and gives `undefined` to leave a line
 * out. What it throws is the failure of that line alone.
 */
export function parseLines<T>(
  files: Files,
  parse: (line: string, place: { file: string; line: number }) => T | undefined | Promise<T | undefined>,
  options: TextFileOptions = {},
): Dataset<T> {
  checkFunction('parseLines: parse', parse);
  checkTextOptions('parseLines', options, []);
  const list = expandFiles(files);
  return fromSource({
    name: 'parseLines',
    identity: textIdentity(list, options),
    open: (ctx) => cutShards(ctx, list, options),
    async parse(piece: TextPiece) {
      const lines: [string, Place][] = [];
      eachTextLine(piece, (line, place) => line.trim() && lines.push([line, place]));
      const samples: T[] = [];
      const errors: ShardfeedError[] = [];
      for (const [text, { file, line, offset }] of lines) {
        try {
          const result = parse(text, { file, line });
          const sample = result instanceof Promise ? await result : result;
          if (sample !== undefined) samples.push(sample);
        } catch (cause) {
          const message = `parseLines failed on line ${line} of ${file}: ${messageOf(cause)}`;
          errors.push(new ShardfeedError('sample', message, { file, offset, cause }));
        }
      }
      return withRejected({ kind: 'samples', samples }, errors);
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
        yield { data: { file: file.name, bytes: await gather(file.stream(), file.name) }, next: 'end' };
      },
    }),
    async parse({ file, bytes }: { file: string; bytes: Uint8Array }) {
      const block: SampleBlock = { kind: 'samples', samples: [] };
      try {
        for await (const sample of await parse(bytes, { file })) block.samples.push(sample);
        return block;
      } catch (cause) {
        const error = new ShardfeedError('sample', `parseFiles failed on ${file}: ${messageOf(cause)}`, {
          file,
          cause,
        });
        return withRejected({ kind: 'samples', samples: [] }, [error]);
      }
    },
  });
}
