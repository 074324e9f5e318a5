// The text inside a compressed file, or inside an archive of one file, as pandas writes for `.csv.zip` and `.csv.tar.gz`.
import { decompressed, type Expand, expanded } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { Cursor, startsWith } from '../../base/compression/cursor.ts';
import { formatError, ShardfeedError } from '../../base/errors.ts';
import type { ByteFile } from '../../io/types.ts';
import { isTarHeader, tarMembers } from '../archives/tar.ts';
import { openZipMember, zipEntries } from '../archives/zip.ts';
import { listed } from '../common/field-choice.ts';
import { type Replay, replayed } from './replay.ts';

/** As many first bytes as tell an archive or an encoding. */
const HEAD_BYTES = 1024;
const ZIP = [0x50, 0x4b, 3, 4];

/** What macOS adds to an archive. */
const isHidden = (path: string) => /(^|\/)(__MACOSX\/|\._|\.DS_Store$)/.test(path);

function notOneFile(archive: string, paths: string[]): ShardfeedError {
  const problem = paths.includes('[Content_Types].xml')
    ? 'this is not plain text, but an Excel workbook or a Word file. Export it as CSV or as plain text.'
    : `the archive must hold one file, but has ${listed(paths) || 'none'}. Unpack it, or read it with openDataset().`;
  return formatError(archive, problem, 0);
}

async function insideZip(file: ByteFile): Promise<ByteFile> {
  const all = await zipEntries(file).catch((cause) => {
    if (!(cause instanceof ShardfeedError && cause.code === 'format')) throw cause;
    const problem = 'this begins like a zip archive or an Excel workbook, but is cut off or damaged. Copy it again.';
    throw formatError(file.name, problem, cause.offset, cause);
  });
  const entries = all.filter(({ path }) => !isHidden(path));
  if (entries.length === 1) return decompressed(await openZipMember(file, entries[0]), CODECS);
  throw notOneFile(
    file.name,
    entries.map(({ path }) => path),
  );
}

const insideTar: Expand = async function* (pieces, file) {
  const paths: string[] = [];
  for await (const member of tarMembers(pieces, file)) {
    if (isHidden(member.path)) continue;
    if (paths.push(member.path) > 1) break;
    yield* member.stream();
  }
  if (paths.length !== 1) throw notOneFile(file, paths);
};

/** By streaming, since `read` would unpack the whole of a compressed file. */
export async function withHead(file: ByteFile): Promise<{ bytes: Replay; head: Uint8Array }> {
  const bytes = replayed(file);
  const cursor = new Cursor(bytes.peek());
  try {
    return { bytes, head: await cursor.read(HEAD_BYTES) };
  } finally {
    await cursor.close();
  }
}

/** The content of `stored` with its first bytes. */
export async function unpacked(stored: ByteFile): Promise<{ bytes: Replay; head: Uint8Array }> {
  const file = await decompressed(stored, CODECS);
  const outer = await withHead(file);
  if (startsWith(outer.head, ZIP)) return withHead(await insideZip(file));
  return isTarHeader(outer.head) ? withHead(expanded(outer.bytes, insideTar)) : outer;
}
