// A file on a server. Reads take what is at hand and download the rest.

import { join } from '../../base/bytes.ts';
import { checkLimit, type Limit } from '../../base/limits.ts';
import { checkRange, PIECE_BYTES } from '../bytes.ts';
import type { ByteFile } from '../types.ts';
import { Download } from './download.ts';
import type { Endpoint } from './endpoint.ts';
import { factsOf } from './file-version.ts';
import { HEAD_BYTES } from './first-request.ts';
import type { Hashed } from './hashed.ts';
import type { Holdings } from './held-bytes.ts';
import { isCurrent } from './validate.ts';

/** A stream asks for one piece first and then for twice as many each time, up to this many. */
const STREAM_PIECES = 8;

export class HttpFile implements ByteFile {
  readonly name: string;
  readonly #download: Download;
  readonly #hashed?: Hashed;
  #validated?: Promise<void>;

  constructor(endpoint: Endpoint, held: Holdings, expected?: number, hashed?: Hashed) {
    this.name = endpoint.name;
    this.#download = new Download(endpoint, held, expected);
    this.#hashed = hashed;
  }

  async read(start = 0, end = Infinity, limit: Limit = 'decompressed'): Promise<Uint8Array> {
    checkRange(this.name, start, end);
    const { held } = this.#download;
    const parts: Uint8Array[] = [];
    // A long read waits for the size, so that a damaged header cannot ask for gigabytes. Some hosts never tell it.
    for (let at = start, step = PIECE_BYTES; at < Math.min(end, held.limit); step = STREAM_PIECES * PIECE_BYTES) {
      const last = Math.min(end, held.limit);
      const until = held.version?.size !== undefined || last - at <= 2 * step ? last : at + step;
      checkLimit(limit, until - start, this.name, start);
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
    const { held, endpoint } = this.#download;
    await this.#meet();
    if (held.version?.size === undefined && this.#download.ranges !== false) {
      // `Content-Length` is never hidden, and for an open range it is the size. The body is not read.
      const ask = () =>
        endpoint.get({ range: 'bytes=0-' }, async (response) => {
          const facts = factsOf(response);
          if (response.status !== 206 || !facts.measured || !this.#download.ranges) return;
          this.#download.meet(facts);
          this.#download.setSize(facts.declared as number);
        });
      await endpoint.host.slots.run(endpoint.network.tickets, () => endpoint.retry(ask));
    }
    if (held.version?.size === undefined) {
      let size = 0;
      for await (const piece of this.stream()) size += piece.length;
      this.#download.setSize(size);
    }
    return held.version?.size as number;
  }

  async version(): Promise<string> {
    await this.#meet();
    const { validator, etag, modified, length } = this.#download.held.version ?? {};
    // In the cache, a file without validators is new to every loader. Here it is not, as checkpoints may hold this.
    return this.#hashed || etag || modified ? `${validator}` : `${length}`;
  }

  /** Settles once the version is known. */
  async #meet(): Promise<void> {
    await this.#validate();
    if (!this.#download.held.version) await this.read(0, HEAD_BYTES);
  }

  #validate(): Promise<void> {
    const { held, endpoint, expected } = this.#download;
    this.#validated ??= held
      .adopt((stored) => {
        // A download will say what is wrong with the size.
        if (expected !== undefined && expected !== (stored.size ?? expected) && expected !== stored.zipped)
          return false;
        return this.#hashed ? stored.validator === this.#hashed.validator : isCurrent(endpoint, stored);
      })
      .catch((error) => {
        this.#validated = undefined;
        throw error;
      });
    return this.#validated;
  }

  /** The bytes of `[start, end)` in order, each part as soon as it is there. */
  async #parts(start: number, end: number): Promise<Promise<Uint8Array>[]> {
    const { held, endpoint } = this.#download;
    const ticket = endpoint.network.tickets++;
    await this.#validate();
    const parts: Promise<Uint8Array>[] = [];
    for (const { start: from, end: to, bytes } of await held.find(start, end)) {
      if (bytes) parts.push(Promise.resolve(bytes));
      // Long stretches are cut where any other reader would cut them, so that tabs ask for the same extents.
      for (let at = from; !bytes && at < to; ) {
        const until = to - from < 2 * PIECE_BYTES ? to : Math.min(to, at - (at % PIECE_BYTES) + PIECE_BYTES);
        const part = (this.#hashed ?? this.#download).fetch(at, until, ticket);
        // A stream may be abandoned before it comes to this part.
        part.catch(() => {});
        parts.push(part);
        at = until;
      }
    }
    endpoint.network.clock.check();
    return parts;
  }
}
