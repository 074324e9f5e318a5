// A file with a hash: it is downloaded whole and checked before any of it is used, and then needs no other validation.

import { ShardfeedError } from '../../base/errors.ts';
import { PIECE_BYTES } from '../bytes.ts';
import { checksum } from '../cache/schema.ts';
import { checkHash } from '../expected.ts';
import type { Slots } from '../slots.ts';
import type { ByteFile, RemoteFile } from '../types.ts';
import type { Holdings } from './held-bytes.ts';
import { Want } from './pending-ranges.ts';

/** Bytes that were damaged on the way are right the next time. */
const ATTEMPTS = 3;

export class Hashed {
  readonly #held: Holdings;
  readonly #hash: NonNullable<RemoteFile['hash']>;
  readonly #open: () => ByteFile;
  readonly #slots: Slots;
  /** A checksum for each piece of the checked file, so that a piece that was not kept can be fetched alone. */
  #checked?: { file: ByteFile; sums: number[] };
  #loading?: Promise<void>;

  /** `open` gives the file unchecked, with none of its bytes at hand. `slots` bounds how many are in memory whole. */
  constructor(held: Holdings, hash: NonNullable<RemoteFile['hash']>, open: () => ByteFile, slots: Slots) {
    this.#held = held;
    this.#hash = hash;
    this.#open = open;
    this.#slots = slots;
  }

  get validator(): string {
    return `${this.#hash.algorithm}:${this.#hash.hex.toLowerCase()}`;
  }

  async fetch(start: number, end: number, ticket: number): Promise<Uint8Array> {
    const want = new Want(start, end, ticket);
    for (let failures = 0; !want.done; ) {
      const checked = this.#checked;
      if (checked) {
        const at = want.at - (want.at % PIECE_BYTES);
        const piece = new Uint8Array(await checked.file.read(at, at + PIECE_BYTES));
        if (checksum(piece, 0) === checked.sums[at / PIECE_BYTES]) {
          this.#held.keep(at, piece);
          want.feed(at, piece);
        } else if (want.at < this.#held.limit) {
          const file = checked.file.name;
          const message = `${file} no longer matches its hash at byte ${at}. It was replaced, or is damaged on the way.`;
          if (++failures === ATTEMPTS) throw new ShardfeedError('changed', message, { file, offset: at });
          checked.file = this.#open();
        }
      } else {
        this.#loading ??= this.#slots
          .run(ticket, () => this.#held.claim(['whole'], () => this.#load(want)))
          .finally(() => {
            this.#loading = undefined;
          });
        await this.#loading;
      }
      await this.#held.recall(want);
    }
    return want.result;
  }

  async #load(want: Want): Promise<void> {
    const held = this.#held;
    await held.adopt(({ validator }) => validator === this.validator);
    await held.recall(want);
    for (let attempt = 1; !want.done && !this.#checked; attempt++) {
      const file = this.#open();
      const bytes = await file.read();
      try {
        await checkHash(file.name, this.#hash, bytes);
      } catch (error) {
        if (attempt < ATTEMPTS && error instanceof ShardfeedError && error.code === 'changed') continue;
        throw error;
      }
      held.learn({ validator: this.validator, size: bytes.length });
      const sums: number[] = [];
      for (let at = 0; at === 0 || at < bytes.length; at += PIECE_BYTES) {
        const piece = bytes.slice(at, at + PIECE_BYTES);
        sums.push(checksum(piece, 0));
        held.keep(at, piece, 'pieces');
        await held.cache?.writer.room();
      }
      this.#checked = { file, sums };
    }
  }
}
