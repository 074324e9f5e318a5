// A connection to the database that never fails and never hangs: when storage does, operations give nothing.

import { openDatabase } from '../database.ts';
import { Clock, LATE } from '../http/clock.ts';
import { cacheDatabase, type Database } from './schema.ts';

export class Connection {
  readonly #name: string;
  readonly #stallMs: number;
  readonly #warn: (problem: string) => void;
  readonly #clock = new Clock();
  #database?: Promise<Database>;
  #ended = false;
  /** Operations that are overdue. While there are any, no others start. */
  #stuck = 0;
  #finished = 0;

  constructor(name: string, stallMs: number, warn: (problem: string) => void) {
    this.#name = name;
    this.#stallMs = stallMs;
    this.#warn = warn;
  }

  get usable(): boolean {
    return !this.#ended && this.#stuck === 0;
  }

  async run<T>(operation: (db: Database) => Promise<T>): Promise<T | undefined> {
    if (!this.usable) return undefined;
    this.#database ??= this.#open();
    const database = this.#database;
    const work = database.then(operation).then(
      (result) => {
        this.#finished++;
        return result;
      },
      (error) => {
        // The browser closes the connection when storage is cleared, and does not always say so.
        if (error?.name === 'InvalidStateError' && this.#database === database) this.#drop();
        this.#warn(`failed (${error?.name})`);
        return undefined;
      },
    );
    const result = await this.#clock.within(this.#stallMs, work, () => this.#finished);
    if (result !== LATE) return result;
    this.#warn('does not answer, perhaps because another tab holds it');
    this.#stuck++;
    work.then(() => this.#stuck--);
    return undefined;
  }

  close(): void {
    this.#ended = true;
    this.#drop();
  }

  async #open(): Promise<Database> {
    try {
      return await openDatabase(cacheDatabase(this.#name), () => this.#drop());
    } catch (error) {
      // Storage is refused, or a later release has upgraded it.
      this.#ended = true;
      throw error;
    }
  }

  #drop(): void {
    this.#database?.then(
      (db) => db.close(),
      () => {},
    );
    this.#database = undefined;
  }
}
