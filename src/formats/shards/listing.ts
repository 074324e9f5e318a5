// What manifests share: their JSON, the shards that they name, and the hashes of those.
import { readWhole } from '../../base/bytes.ts';
import { checkChoice } from '../../base/check.ts';
import { Semaphore } from '../../base/concurrency.ts';
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';
import { isRecord } from '../../base/values.ts';
import { asRemote, identityOf, nameOfBlob, sibling } from '../../io/files.ts';
import type { ByteFile, FileRef } from '../../io/types.ts';

/** The option of readers whose shards have hashes. */
export interface VerifyOptions {
  /**
   * Checks shards against the hashes in their manifest. By default, those that are read whole anyway: compressed or
   * small ones. `true` downloads every shard whole before it is used; `false` checks none.
   */
  verify?: boolean;
}

export function checkVerify(reader: string, { verify = false }: VerifyOptions): void {
  checkChoice(`${reader}: verify`, verify, [true, false]);
}

export const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function isJsonFile(file: FileRef): boolean {
  return /\.json$/i.test(file instanceof Blob ? nameOfBlob(file) : identityOf(file));
}

/** The object in a JSON file, which should be `what`. */
export async function readJson(file: ByteFile, what: string): Promise<Record<string, unknown>> {
  const bytes = await readWhole(file, 'header');
  try {
    const value = JSON.parse(new TextDecoder().decode(bytes));
    if (isRecord(value)) return value;
    throw new Error('it holds no object');
  } catch (cause) {
    throw formatError(file.name, `this is not ${what}: ${messageOf(cause)}. Check the URL.`, 0, cause);
  }
}

/** Finds the shard that a manifest names: beside its URL, or among the files that were dropped with it. */
export function shardFinder(files: readonly FileRef[]): (manifest: FileRef, path: string, size?: number) => FileRef {
  const dropped = new Map(files.flatMap((file) => (file instanceof Blob ? [[nameOfBlob(file), file] as const] : [])));
  return (manifest, path, size) => {
    if (!(manifest instanceof Blob) || /^https?:/i.test(path)) {
      return { ...asRemote(sibling(manifest, path) as string), size };
    }
    const file = nameOfBlob(manifest);
    const shard = dropped.get(file.replace(/[^/]*$/, () => path));
    if (shard) return shard;
    const message = `${file} names ${path}, which is not among the files given. Pass all files of the folder.`;
    throw new ShardfeedError('option', message, { file });
  };
}

/** Runs each file's check once, and one at a time, as a check holds its whole file. */
export function verifier(): (file: ByteFile, check: (bytes: Uint8Array) => Promise<void>) => Promise<void> {
  const checks = new Map<ByteFile, Promise<void>>();
  const turns = new Semaphore(1);
  return (file, check) => {
    const known = checks.get(file);
    if (known) return known;
    const done = turns.run(async () => check(await readWhole(file, 'decompressed')));
    checks.set(file, done);
    done.catch(() => checks.delete(file));
    return done;
  };
}
