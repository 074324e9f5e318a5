// Changes to the database. Each is one transaction that also keeps the total, so all tabs share one budget.
import type { IDBPTransaction } from 'idb';
import { checksum } from './checksum.ts';
import type { Database, ExtentId, FileRecord, Schema, Version } from './schema.ts';
import { lengthOf, STORES, sumOfVersion, under, versionIn } from './schema.ts';

export interface Write {
  version: Version;
  /** The validator that this loader found to be out of date. No other version's bytes are replaced. */
  replaces?: string;
  /** Set where the version is in the cache already, so that no extent can be affected. */
  touch?: boolean;
  /** Set for an extent that only saves time. It evicts nothing, and is kept only while the cache is under half full. */
  optional?: boolean;
  /** Without one, the write only brings the file's record up to date. */
  extent?: { id: ExtentId; bytes: Uint8Array<ArrayBuffer> };
}

export interface Policy {
  maxBytes: number;
  run: string;
  /** Whether a file may be evicted to make room. */
  spare(key: string, record: FileRecord): boolean;
}

/** `old` is the same version as it is stored: another tab may have learned its size. */
function recordOf(learned: Version, old: Version | undefined, run: string): FileRecord {
  const version = { ...learned };
  if (old && version.size === undefined)
    Object.assign(version, { size: old.size, zipped: old.zipped, bound: learned.bound ?? old.bound });
  return { version, sum: sumOfVersion(version), used: Date.now(), run };
}

/**
 * Brings records up to date in a transaction for which no read of an extent has to wait. Gives false if the cache is
 * over its budget, which only an `Update` can mend.
 */
export async function touchRecords(db: Database, writes: Write[], run: string, maxBytes: number): Promise<boolean> {
  const transaction = db.transaction(['files', 'totals'], 'readwrite', { durability: 'relaxed' });
  const files = transaction.objectStore('files');
  const touch = async ({ version }: Write) => {
    const old = versionIn(await files.get(version.key));
    if (old?.validator === version.validator) await files.put(recordOf(version, old, run), version.key);
  };
  const [total] = await Promise.all([
    transaction.objectStore('totals').get('bytes'),
    ...writes.map(touch),
    transaction.done,
  ]);
  return (total as number) <= maxBytes;
}

export class Update {
  total = 0;
  readonly transaction: IDBPTransaction<Schema, typeof STORES, 'readwrite'>;

  constructor(db: Database) {
    // A crash may lose the last writes, which costs only a download.
    this.transaction = db.transaction(STORES, 'readwrite', { durability: 'relaxed' });
  }

  /** Runs `change` between reading the total and writing it back. */
  async apply<T>(change: () => Promise<T>): Promise<T> {
    const { transaction } = this;
    const totals = transaction.objectStore('totals');
    const work = async () => {
      const stored = (await totals.get('bytes')) as number;
      this.total = stored >= 0 ? stored : lengthOf(await transaction.objectStore('extents').getAllKeys());
      const result = await change();
      await totals.put(this.total, 'bytes');
      return result;
    };
    try {
      // A full quota is reported by the transaction alone, after every request has succeeded.
      return (await Promise.all([work(), transaction.done]))[0];
    } catch (error) {
      try {
        transaction.abort();
      } catch {
        // It has ended by itself.
      }
      throw transaction.error ?? error;
    }
  }

  async dropExtents(range: IDBKeyRange): Promise<void> {
    const extents = this.transaction.objectStore('extents');
    const ids = await extents.getAllKeys(range);
    this.total -= lengthOf(ids);
    if (ids.length > 0) await extents.delete(range);
  }

  async dropFile(key: string): Promise<void> {
    await this.dropExtents(under(key));
    await this.transaction.objectStore('files').delete(key);
  }

  /** Evicts the spare files that were used longest ago until the total is at most `limit`. */
  async evict(limit: number, spare: Policy['spare']): Promise<void> {
    if (this.total <= limit) return;
    let cursor = await this.transaction.objectStore('files').index('used').openCursor();
    for (; cursor && this.total > limit; cursor = await cursor.continue()) {
      if (spare(cursor.primaryKey, cursor.value)) await this.dropFile(cursor.primaryKey);
    }
  }

  /** Says for each write whether its extent was stored. */
  async write(writes: Write[], { maxBytes, run, spare }: Policy): Promise<boolean[]> {
    const files = this.transaction.objectStore('files');
    const incoming = lengthOf(writes.flatMap(({ extent, optional }) => (extent && !optional ? [extent.id] : [])));
    await this.evict(Math.max(0, maxBytes - incoming), spare);
    // Where the budget has been lowered, nothing is spared.
    await this.evict(maxBytes, () => true);
    const stored: boolean[] = [];
    for (const { version, replaces, extent, optional } of writes) {
      // A small file's record is written three times in a row, and the write with its bytes does all that is needed.
      if (!extent && writes[stored.length + 1]?.version === version && !writes[stored.length + 1].optional) {
        stored.push(false);
        continue;
      }
      const { key, validator } = version;
      const old = versionIn(await files.get(key));
      const same = old?.validator === validator;
      const ours = same || (!optional && (!old || old.validator === replaces));
      if (ours && !same) await this.dropFile(key);
      const fits =
        ours && extent !== undefined && (await this.#add(extent, !validator, optional ? maxBytes / 2 : maxBytes));
      stored.push(fits);
      if (!fits && !same) continue;
      await files.put(recordOf(version, same ? old : undefined, run), key);
    }
    return stored;
  }

  async #add({ id, bytes }: NonNullable<Write['extent']>, derived: boolean, maxBytes: number): Promise<boolean> {
    await this.dropExtents(derived ? under(id[0], id[1]) : IDBKeyRange.only(id));
    if (this.total + bytes.length > maxBytes) return false;
    await this.transaction.objectStore('extents').put({ id, bytes: bytes.buffer, check: checksum(bytes, id[2]) });
    this.total += bytes.length;
    return true;
  }
}
