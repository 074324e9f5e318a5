// What both shard formats share: calls in order, files to the destination, and all or nothing at the end.
import { checkChoice, checkInteger, checkOptions, optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import { DTYPES, type DType } from '../../base/ndarray.ts';
import { isRecord, type Json } from '../../base/values.ts';
import { type Bytes, destinationOf, type Target } from './target.ts';

/** The options that both writers have. */
export interface WriterOptions {
  /** The size before compression that a shard stays under. Default 64 MiB, and 8 MiB with `compression`. */
  shardBytes?: number;
  /** Stored in the index, and given back by `describe()`: class names, a licence. */
  metadata?: Record<string, Json>;
  /** The element types in which fields of plain numbers are to be batched, by dotted name. By default the values decide. */
  types?: Record<string, DType>;
}

/** What a writer wrote. */
export interface Written {
  samples: number;
  /** In the order in which they were written. */
  files: { name: string; bytes: number }[];
}

/** Takes samples one by one, and makes shards of them. */
export interface ShardWriter {
  /** Copies the sample before it returns. Await it, so that memory stays at one shard. */
  write(sample: object): Promise<void>;
  /** Writes every sample of a list or of a loader's epoch, and closes. */
  writeAll(samples: Iterable<object> | AsyncIterable<object>): Promise<Written>;
  /** Writes the last shard and the index. Until then, the target holds no dataset. */
  close(): Promise<Written>;
  /** Gives up, and removes what was written where the target can. A failed call does this by itself. */
  abort(): Promise<void>;
}

export type Save = (name: string, bytes: Bytes) => Promise<void>;

/** A format. It encodes at once, and hands what takes time to `later`, which runs it in order. */
export type Packer = (later: (work: (save: Save) => Promise<void>) => void) => {
  add(sample: Record<string, unknown>, index: number): void;
  finish(): void;
};

const MiB = 2 ** 20;

export function shardBytesOf({ shardBytes, compression }: WriterOptions & { compression?: string }): number {
  // A compressed shard is downloaded whole before its first sample can be used.
  return checkInteger('shardBytes', shardBytes ?? (compression ? 8 : 64) * MiB, 1, LIMITS.decompressed);
}

export function checkWriterOptions(writer: string, options: WriterOptions, own: readonly string[]): void {
  checkOptions(writer, options, ['shardBytes', 'metadata', 'types', ...own]);
  const { metadata = {}, types = {} } = options;
  if (!isRecord(metadata)) throw optionError('metadata', 'an object', metadata);
  if (!isRecord(types)) throw optionError('types', 'a record from fields to types', types);
  for (const [name, type] of Object.entries(types)) checkChoice(`types.${name}`, type, DTYPES);
}

export function fieldError(field: string, index: number, problem: string): ShardfeedError {
  return new ShardfeedError('sample', `Field "${field}" of sample ${index} ${problem}`, { field, record: index });
}

export const lengthOf = (parts: Uint8Array[]): number => parts.reduce((sum, part) => sum + part.length, 0);

export const utf8 = (text: string): Bytes => new TextEncoder().encode(text);

export function createWriter(target: Target, packer: Packer): ShardWriter {
  const destination = destinationOf(target);
  const written: Written = { samples: 0, files: [] };
  let queue = Promise.resolve();
  let closing: Promise<Written> | undefined;
  let failure: { error: unknown; discarded: Promise<unknown> } | undefined;

  const save: Save = async (name, bytes) => {
    if (failure) throw failure.error;
    written.files.push({ name, bytes: bytes.length });
    await destination.write(name, bytes);
  };
  const later = (work: (save: Save) => Promise<void>) => {
    queue = queue.then(() => work(save));
  };
  const format = packer(later);

  async function fail(error: unknown): Promise<never> {
    failure ??= { error, discarded: queue.catch(() => {}).then(() => destination.discard?.()) };
    await failure.discarded;
    throw failure.error;
  }

  async function step(work: () => void): Promise<void> {
    try {
      if (failure) throw failure.error;
      work();
      await queue;
    } catch (error) {
      await fail(error);
    }
  }

  function finish(): void {
    if (written.samples === 0) throw new ShardfeedError('option', 'There are no samples to write. Check the source.');
    format.finish();
    later(async () => void (await destination.commit?.()));
  }

  const writer: ShardWriter = {
    async write(sample) {
      if (closing) throw new ShardfeedError('closed', 'The writer is closed. Make a new one for more samples.');
      await step(() => {
        if (!isRecord(sample) || Object.keys(sample).length === 0) {
          const message = `Sample ${written.samples} is ${show(sample)}. Write plain objects with one field or more.`;
          throw new ShardfeedError('sample', message, { record: written.samples });
        }
        format.add(sample, written.samples++);
      });
    },
    async writeAll(samples) {
      try {
        for await (const sample of samples) await writer.write(sample);
      } catch (error) {
        if (closing) throw error;
        await fail(error);
      }
      return writer.close();
    },
    close: () => (closing ??= step(finish).then(() => written)),
    async abort() {
      if (closing) await closing.catch(() => {});
      else await fail(new ShardfeedError('closed', 'The writer was aborted.')).catch(() => {});
    },
  };
  return writer;
}
