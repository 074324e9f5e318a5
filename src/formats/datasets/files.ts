// The files of a standard dataset, from its host or a mirror, checked against the catalogue.
import { createSHA256 } from 'hash-wasm';
import { contentOf, gather } from '../../base/compression/codec.ts';
import { gzip } from '../../base/compression/gzip.ts';
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';
import { LIMITS } from '../../base/limits.ts';
import type { SourceContext } from '../../engine/plan/source.ts';
import { hashToMatch } from '../../io/expected.ts';
import { generated, sibling } from '../../io/files.ts';
import type { ByteFile, FileHash } from '../../io/types.ts';
import { type TarMember, tarMembers } from '../archives/tar.ts';
import { CATALOGUE, type CatalogueFile, type DatasetName, unzippedHashName } from './catalogue.ts';

export type OpenFile = (name: string) => ByteFile;

/** For a file too large to be held and checked before use. A wrong hash fails a stream that is read to its end. */
function checkedWhileStreaming(file: ByteFile, expected: FileHash): ByteFile {
  return {
    name: file.name,
    size: () => file.size(),
    version: () => file.version(),
    read: (start, end, limit) => file.read(start, end, limit),
    async *stream(start = 0) {
      if (start > 0) return yield* file.stream(start);
      const hash = await createSHA256().catch((cause) => {
        const message = `The hash of ${file.name} cannot be checked without WebAssembly. Pass { verify: false }.`;
        throw new ShardfeedError('option', message, { file: file.name, cause });
      });
      let sha256: string | undefined;
      for await (const piece of file.stream()) {
        sha256 ??= await hashToMatch(file.name, expected, piece);
        hash.update(piece);
        yield piece;
      }
      const found = hash.digest('hex');
      if (found === sha256) return;
      const message = `${file.name} does not match its sha256 hash: it has ${found}, not ${sha256 ?? expected.hex}.`;
      throw new ShardfeedError('changed', message, { file: file.name });
    },
  };
}

export function fileOpener(
  ctx: SourceContext,
  dataset: DatasetName,
  mirror: string | undefined,
  verify: boolean,
): OpenFile {
  const { base, files } = CATALOGUE[dataset];
  // A query, such as a token for the whole folder, stays at the end.
  const folder = (mirror ?? base).replace(/^([^?#]*?)[/\\]?(?=[?#]|$)/, '$1/');
  return (name) => {
    const url = sibling(folder, name) as string;
    if (!verify) return ctx.open(url);
    const { size, sha256, unzipped } = files.find((file) => file.name === name) as CatalogueFile;
    const noted = () => notedHash(ctx.open(generated({ url: sibling(folder, unzippedHashName(name)) as string })));
    const hash: FileHash = { algorithm: 'sha256', hex: sha256, unzipped: unzipped ?? noted };
    if (size && size > LIMITS.decompressed) return checkedWhileStreaming(ctx.open({ url, size }), hash);
    return ctx.open({ url, hash });
  };
}

/** The hash at the start of a file, if the mirror has that file. */
async function notedHash(file: ByteFile): Promise<string | undefined> {
  try {
    return /^[\da-f]{64}/.exec(new TextDecoder().decode(await file.read(0, 64)))?.[0];
  } catch (error) {
    const { code, status } = error as ShardfeedError;
    // Hosts say in several ways that a file is missing.
    if (code === 'format' || status === 403 || status === 404) return undefined;
    throw error;
  }
}

/** Adds the cure that suits a standard dataset. */
export function withCure(error: unknown, dataset: DatasetName, mirror: string | undefined): unknown {
  if (!(error instanceof ShardfeedError)) return error;
  const cure =
    error.code === 'changed' || /should have \d+/.test(error.message)
      ? `Fill the mirror with "shardfeed download ${dataset} <folder>", or pass { verify: false } for a copy that was compressed anew.`
      : error.code === 'network' && mirror === undefined
        ? `If the page may not fetch from this host, copy the files with "shardfeed download ${dataset} <folder>", and pass { mirror }.`
        : undefined;
  return cure ? new ShardfeedError(error.code, `${messageOf(error)} ${cure}`, { ...error, cause: error }) : error;
}

/** The members of a gzipped tar file, under their names without folders. */
export async function* membersOf(file: ByteFile): AsyncGenerator<TarMember> {
  for await (const member of tarMembers(contentOf(file, [gzip]), file.name))
    yield { ...member, path: member.path.replace(/.*\//, '') };
}

export function missingMember(file: ByteFile, name: string): ShardfeedError {
  return formatError(
    file.name,
    `the archive has no "${name}". Use the dataset's binary version, as it is published.`,
    0,
  );
}

/** The named members, in that order. The archive is read to its end, and only they are kept. */
export async function extract(file: ByteFile, names: string[]): Promise<Uint8Array[]> {
  const found = new Map<string, Uint8Array>();
  for await (const { path, stream } of membersOf(file))
    if (names.includes(path)) found.set(path, await gather(stream(), file.name));
  return names.map((name) => {
    const bytes = found.get(name);
    if (!bytes) throw missingMember(file, name);
    return bytes;
  });
}

/** The lines of a text that are not blank. */
export function linesOf(bytes: Uint8Array): string[] {
  return new TextDecoder()
    .decode(bytes)
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}
