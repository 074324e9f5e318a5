// A connection to the database that never fails and never hangs: when storage does, operations give nothing.
import { Clock, LATE } from '../http/clock.ts';
import { type Database, openDatabase } from './schema.ts';

export class Connection {
  readonly #name: string;
  readonly #patience: number;
  readonly #warn: (problem: string) => void;
  readonly #clock = new Clock();
  #database?: Promise<Database>;
  #ended = false;
  /** Operations that are overdue. While there are any, no others start. */
  #stuck = 0;
  #finished = 0;

  constructor(name: string, patience: number, warn: (problem: string) => void) {
    this.#name = name;
    this.#patience = patience;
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
    const result = await this.#clock.within(this.#patience, work, () => this.#finished);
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
    // Letting go at once means that this tab never blocks another's upgrade, or the deletion of the cache.
    const drop = () => this.#drop();
    try {
      return await openDatabase(this.#name, { blocking: drop, terminated: drop });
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
