// The arrays inside an NPZ file, which is a zip of NPY files.
import { formatError } from '../../base/errors.ts';
import { memoryFile } from '../../io/memory.ts';
import type { ByteFile } from '../../io/types.ts';
import { readZipMember, type ZipEntry, zipEntries } from '../archives/zip.ts';
import { listed } from '../common/field-choice.ts';
import { decodeNpy, pickleAdvice, SAVE_ARRAYS } from './header.ts';

/** The chosen arrays, or all, each with its name in the sample. */
export async function npzMembers(file: ByteFile, chosen?: [string, string][]): Promise<[string, ZipEntry][]> {
  const entries = await zipEntries(file).catch(async (error) => {
    const [first] = error.code === 'format' ? await file.read(0, 1) : [];
    if (first === 0x93) throw formatError(file.name, 'this is an NPY file. Read it with npy().', 0);
    throw first === 0x80 ? formatError(file.name, `this is ${pickleAdvice(SAVE_ARRAYS)}`, 0) : error;
  });
  const arrays = entries.filter(({ path }) => path.endsWith('.npy') && !path.startsWith('__MACOSX/'));
  const byName = new Map(arrays.map((entry) => [entry.path.slice(0, -4), entry]));
  if (byName.size === 0) {
    const problem = entries.some(({ path }) => path.endsWith('.pkl'))
      ? `this holds ${pickleAdvice(SAVE_ARRAYS)}`
      : 'this zip file holds no NPY arrays. Read other files with archive().';
    throw formatError(file.name, problem, 0);
  }
  if (!chosen) return [...byName];
  return chosen.map(([field, stored]) => {
    const entry = byName.get(stored);
    if (entry) return [field, entry];
    throw formatError(file.name, `it has no array "${stored}". Its arrays are: ${listed([...byName.keys()])}.`, 0);
  });
}

/** The arrays of a whole NPZ file. */
export async function decodeNpz(bytes: Uint8Array, name: string, chosen?: [string, string][]): Promise<object> {
  const file = memoryFile(name, bytes);
  const arrays: [string, unknown][] = [];
  for (const [field, entry] of await npzMembers(file, chosen)) {
    arrays.push([field, decodeNpy(await readZipMember(file, entry), `${name}/${entry.path}`)]);
  }
  return Object.fromEntries(arrays);
}
