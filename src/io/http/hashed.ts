// A file with a hash: it is checked whole before any of it is used, and then needs no other validation.
import { join, readWhole } from '../../base/bytes.ts';
import type { Semaphore } from '../../base/concurrency.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { checkLimit, type Limit } from '../../base/limits.ts';
import { PIECE_BYTES } from '../bytes.ts';
import { checksum } from '../cache/checksum.ts';
import type { Version } from '../cache/schema.ts';
import { checkHash, isUnzipped } from '../expected.ts';
import type { ByteFile, FileHash } from '../types.ts';
import type { HeldBytes } from './held-bytes.ts';
import { PendingRange } from './pending-ranges.ts';

/** Bytes that were damaged on the way are right the next time. */
const ATTEMPTS = 3;

/** The file unchecked, with none of its bytes at hand, and what will be learned about it. */
type OpenUnchecked = () => { file: ByteFile; held: HeldBytes };

export class Hashed {
  /** The most that the reader takes of the whole file. */
  limit: Limit = 'decompressed';
  readonly #name: string;
  readonly #held: HeldBytes;
  readonly #hash: FileHash;
  readonly #open: OpenUnchecked;
  readonly #slots: Semaphore;
  /** A checksum for each piece of the checked file, so that a piece that was not kept can be fetched alone. */
  #checked?: { file: ByteFile; sums: number[] };
  #loading?: Promise<void>;

  /** `slots` bounds how many files are in memory whole. */
  constructor(name: string, held: HeldBytes, hash: FileHash, open: OpenUnchecked, slots: Semaphore) {
    this.#name = name;
    this.#held = held;
    this.#hash = hash;
    this.#open = open;
    this.#slots = slots;
  }

  get validator(): string {
    return `${this.#hash.algorithm}:${this.#hash.hex.toLowerCase()}`;
  }

  /** Whether a cached version has this hash. One that was cached without a hash, as by `fillCache`, is checked now. */
  async matches(stored: Version): Promise<boolean> {
    if (this.#wasChecked(stored)) return true;
    const size = stored.size ?? stored.bound;
    if (size === undefined || !(await this.#held.isComplete(stored))) return false;
    checkLimit(this.limit, size, this.#name, 0);
    return this.#slots.run(async () => {
      const parts = (await this.#held.cached(stored, 0, size)).map(({ bytes }) => bytes ?? new Uint8Array());
      try {
        await checkHash(this.#name, this.#hash, join(parts));
      } catch {
        // A download will match, or say what is wrong.
        return false;
      }
      Object.assign(stored, { size, checked: this.validator });
      return true;
    });
  }

  async fetch(start: number, end: number, priority: number): Promise<Uint8Array> {
    const range = new PendingRange(start, end, priority);
    for (let failures = 0; !range.done; ) {
      const checked = this.#checked;
      if (checked) {
        const at = range.at - (range.at % PIECE_BYTES);
        const piece = new Uint8Array(await checked.file.read(at, at + PIECE_BYTES));
        if (checksum(piece, 0) === checked.sums[at / PIECE_BYTES]) {
          this.#held.keep(at, piece);
          range.feed(at, piece);
        } else if (range.at < this.#held.limit) {
          const file = this.#name;
          const message = `${file} no longer matches its hash at byte ${at}. It was replaced, or is damaged on the way.`;
          if (++failures === ATTEMPTS) throw new ShardfeedError('changed', message, { file, offset: at });
          checked.file = this.#open().file;
        }
      } else {
        this.#loading ??= this.#slots
          .run(() => this.#held.claim(['whole'], () => this.#load(range)), priority)
          .finally(() => {
            this.#loading = undefined;
          });
        await this.#loading;
      }
      await this.#held.recall(range);
    }
    return range.result;
  }

  #wasChecked({ validator, checked }: Version): boolean {
    return validator === this.validator || checked === this.validator;
  }

  async #load(range: PendingRange): Promise<void> {
    const held = this.#held;
    await held.adopt((stored) => this.#wasChecked(stored));
    await held.recall(range);
    for (let attempt = 1; !range.done && !this.#checked; attempt++) {
      const { file, held: source } = this.#open();
      const bytes = await readWhole(file, this.limit);
      try {
        await checkHash(file.name, this.#hash, bytes);
      } catch (error) {
        const chance = (error as ShardfeedError).code === 'changed' && !isUnzipped(file.name, bytes);
        if (chance && attempt < ATTEMPTS) continue;
        throw error;
      }
      // With the host's validators, a reader that gives no hash can use these bytes too.
      held.learn({ ...source.version, validator: this.validator, size: bytes.length, checked: undefined });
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
