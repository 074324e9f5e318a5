// A file on a server. Reads take what is at hand and download the rest.

import { join } from '../../base/bytes.ts';
import type { ShardfeedError } from '../../base/errors.ts';
import { checkLimit, LIMITS, type Limit } from '../../base/limits.ts';
import { checkRange, PIECE_BYTES } from '../bytes.ts';
import type { ByteFile, DerivedStore } from '../types.ts';
import { Download } from './download.ts';
import type { Endpoint } from './endpoint.ts';
import { hasValidator, tagOf } from './file-version.ts';
import { HEAD_BYTES } from './first-request.ts';
import type { Hashed } from './hashed.ts';
import type { HeldBytes } from './held-bytes.ts';
import { measure } from './size.ts';
import { isCurrent } from './validate.ts';

/** A stream asks for one piece first and then for twice as many each time, up to this many. */
const STREAM_PIECES = 8;

export class HttpFile implements ByteFile {
  readonly name: string;
  readonly #download: Download;
  readonly #hashed?: Hashed;
  #validated?: Promise<void>;

  constructor(endpoint: Endpoint, held: HeldBytes, hashed?: Hashed) {
    this.name = endpoint.name;
    this.#download = new Download(endpoint, held);
    this.#hashed = hashed;
  }

  async read(start = 0, end = Infinity, limit: Limit = 'decompressed'): Promise<Uint8Array> {
    checkRange(this.name, start, end);
    const { held, expected } = this.#download;
    if (this.#hashed && start === 0 && end === Infinity) this.#hashed.limit = limit;
    const parts: Uint8Array[] = [];
    // A long read waits for the size, so that a damaged header cannot ask for gigabytes. Some hosts never tell it.
    for (let at = start, step = PIECE_BYTES; at < Math.min(end, held.limit); step = STREAM_PIECES * PIECE_BYTES) {
      // A hidden size costs a request, which is not spent on files that have ended by now.
      if (at > start + step && at <= start + 2 * step && end - start > LIMITS[limit]) await this.#measure();
      else await this.#validate();
      const { size, length } = held.version ?? {};
      const last = Math.min(end, held.limit);
      const until = size !== undefined || last - at <= 2 * step ? last : at + step;
      if (until <= at) break;
      // Under a `Content-Encoding`, the file is only longer than the lengths that are known.
      const least = Math.min(end, size ?? Math.max(until, length ?? 0, expected ?? 0)) - start;
      this.#download.refused ||= least > LIMITS[limit];
      checkLimit(limit, least, this.name, start);
      parts.push(...(await Promise.all(await this.#parts(at, until))));
      at = until;
    }
    return join(parts);
  }

  async *stream(start = 0): AsyncGenerator<Uint8Array> {
    checkRange(this.name, start, Infinity);
    const { held } = this.#download;
    const ahead: Promise<Uint8Array>[] = [];
    for (let at = start, count = 1; ; ) {
      // While the size is unknown, a second request might lie wholly past the end.
      if (at < held.limit && ahead.length <= (held.limit < Infinity ? count / 2 : 0)) {
        const until = at - (at % PIECE_BYTES) + count * PIECE_BYTES;
        ahead.push(...(await this.#parts(at, until)));
        [at, count] = [until, Math.min(2 * count, STREAM_PIECES)];
      }
      const piece = await ahead.shift();
      if (!piece) return;
      if (piece.length > 0) yield piece;
    }
  }

  async size(): Promise<number> {
    const { held } = this.#download;
    await this.#learnVersion();
    await this.#measure();
    if (held.version?.size === undefined) {
      let size = 0;
      for await (const piece of this.stream()) size += piece.length;
      this.#download.setSize(size);
    }
    return held.version?.size as number;
  }

  async version(): Promise<string> {
    await this.#learnVersion();
    const version = this.#download.held.version ?? {};
    // In the cache, a file without validators is new to every loader. Here it is not, as checkpoints may hold this.
    return (
      this.#hashed?.validator ?? (hasValidator(version) ? tagOf(version) : `${this.#download.held.version?.length}`)
    );
  }

  get derived(): DerivedStore | undefined {
    const { held } = this.#download;
    const store = () => held.version && held.cache?.derivedFrom(held.version);
    const get = (key: string) => this.#validate().then(() => store()?.get(key));
    return held.cache && { get, put: (key, bytes) => store()?.put(key, bytes) };
  }

  async #learnVersion(): Promise<void> {
    await this.#validate();
    if (!this.#download.held.version) await this.read(0, HEAD_BYTES);
  }

  /** Learns a size that the host hides, where that takes no download. */
  async #measure(): Promise<void> {
    const download = this.#download;
    const { held, endpoint } = download;
    if (held.version?.size !== undefined || !(download.ranges ?? held.version?.ranges)) return;
    const size = await endpoint.host.slots.run(() => endpoint.retry(() => measure(download)), endpoint.network.reads);
    if (size !== undefined) download.setSize(size);
  }

  #validate(): Promise<void> {
    const { held, expected } = this.#download;
    this.#validated ??= held
      .adopt((stored) => {
        // A download will say what is wrong with the size.
        if (expected !== undefined && expected !== (stored.size ?? expected) && expected !== stored.zipped)
          return false;
        return this.#hashed?.matches(stored) ?? isCurrent(this.#download, stored);
      })
      .catch((error) => {
        this.#validated = undefined;
        this.#failed(error);
        throw error;
      });
    return this.#validated;
  }

  /** After an error that new data on the host can cause, the next loader must not go by old answers. */
  #failed({ code, status }: ShardfeedError): void {
    if (code !== 'changed' && code !== 'format' && status !== 404) return;
    const { held } = this.#download;
    held.expire();
    held.stores.distrustFreshness();
  }

  /** The bytes of `[start, end)` in order, each part as soon as it is there. */
  async #parts(start: number, end: number): Promise<Promise<Uint8Array>[]> {
    const { held, endpoint } = this.#download;
    const priority = endpoint.network.reads++;
    await this.#validate();
    const parts: Promise<Uint8Array>[] = [];
    for (const { start: from, end: to, bytes } of await held.find(start, end)) {
      if (bytes) parts.push(Promise.resolve(bytes));
      // Long spans are cut where any other reader would cut them, so that tabs ask for the same extents.
      for (let at = from; !bytes && at < to; ) {
        const until = to - from < 2 * PIECE_BYTES ? to : Math.min(to, at - (at % PIECE_BYTES) + PIECE_BYTES);
        const part = (this.#hashed ?? this.#download).fetch(at, until, priority);
        // This also handles the failure of a part that an abandoned stream never comes to.
        part.catch((error) => this.#failed(error));
        parts.push(part);
        at = until;
      }
    }
    endpoint.network.clock.check();
    return parts;
  }
}
