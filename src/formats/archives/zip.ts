// Zip archives by range reads. zip.js lists 50,000 members in 7 times the CPU and is 72 kB gzipped to our 5; unzipit
// hides the offsets by which neighbours share a request; fflate needs every byte in order.

import { expanded, gather } from '../../base/compression/codec.ts';
import { crc32 } from '../../base/compression/crc.ts';
import { type Pieces, viewOf } from '../../base/compression/cursor.ts';
import { inflate } from '../../base/compression/deflate.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit, type LIMITS } from '../../base/limits.ts';
import type { ByteFile } from '../../io/types.ts';
import { sliceOf } from './slice.ts';

/** A file in an archive, as plain data. */
export interface ZipEntry {
  /** With forward slashes. */
  path: string;
  size: number;
  compressedSize: number;
  method: number;
  encrypted: boolean;
  crc: number;
  /** Whether it is a symbolic link, whose content is its target. */
  link?: true;
  /** Bytes `[start, end)` of the archive hold the member's own header and its content. */
  start: number;
  end: number;
}

const STORED = 0;
const DEFLATED = 8;
const END_BYTES = 22;
const LOCAL_BYTES = 30;
const CENTRAL_BYTES = 46;
const IN_ZIP64 = 0xffffffff;

/** The upper half of code page 437, in which old archives name their members. */
const CP437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';
const strictUtf8 = /* @__PURE__ */ new TextDecoder('utf-8', { fatal: true });

/** Many tools write UTF-8 without setting its flag, so the bytes decide. */
function nameOf(bytes: Uint8Array): string {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return Array.from(bytes, (byte) => (byte < 128 ? String.fromCharCode(byte) : CP437[byte - 128])).join('');
  }
}

export const isStored = (entry: ZipEntry): boolean => entry.method === STORED;
export const isZip = (head: Uint8Array): boolean => head[0] === 0x50 && head[1] === 0x4b && head[2] < 8;

const u64 = (view: DataView, at: number) => Number(view.getBigUint64(at, true));
const broken = (file: string, part: string, offset: number) =>
  formatError(file, `the zip file's ${part} is damaged. Copy the file again.`, offset);

/** Where the central directory lies, from the records that end the archive. */
async function findDirectory(file: ByteFile): Promise<{ start: number; size: number; count: number }> {
  const length = await file.size();
  // A comment of up to 65,535 bytes may follow the end record, and a zip64 locator of 20 may precede it.
  const from = Math.max(0, length - (20 + END_BYTES + 0xffff));
  const tail = viewOf(await file.read(from, length));
  let at = tail.byteLength - END_BYTES;
  const isEnd = () =>
    tail.getUint32(at, true) === 0x06054b50 && at + END_BYTES + tail.getUint16(at + 20, true) <= tail.byteLength;
  while (at >= 0 && !isEnd()) at--;
  if (at < 0) throw formatError(file.name, 'this is not a zip file, or it is cut off. Check the URL.', length);

  let count = tail.getUint16(at + 10, true);
  let size = tail.getUint32(at + 12, true);
  let start = tail.getUint32(at + 16, true);
  if (at >= 20 && tail.getUint32(at - 20, true) === 0x07064b50) {
    const offset = u64(tail, at - 12);
    const end = offset + 56 <= length ? viewOf(await file.read(offset, offset + 56)) : undefined;
    if (end?.getUint32(0, true) !== 0x06064b50) throw broken(file.name, 'zip64 end record', from + at - 20);
    [count, size, start] = [u64(end, 32), u64(end, 40), u64(end, 48)];
  } else if (tail.getUint16(at + 4, true) !== 0) {
    throw formatError(file.name, 'this is one part of a split zip file. Join the parts first.', from + at);
  }
  if (start + size > from + at) throw broken(file.name, 'end record', from + at);
  checkLimit('header', size, file.name, start);
  return { start, size, count };
}

/** The files, links and folders of an archive, in the order in which they lie. A folder's path ends in a slash. */
export async function zipDirectory(file: ByteFile): Promise<ZipEntry[]> {
  const directory = await findDirectory(file);
  const bytes = await file.read(directory.start, directory.start + directory.size);
  const view = viewOf(bytes);
  const entries: ZipEntry[] = [];
  for (let at = 0; at < bytes.length; ) {
    const fail = () => broken(file.name, 'directory', directory.start + at);
    if (at + CENTRAL_BYTES > bytes.length || view.getUint32(at, true) !== 0x02014b50) throw fail();
    const extras = at + CENTRAL_BYTES + view.getUint16(at + 28, true);
    const extrasEnd = extras + view.getUint16(at + 30, true);
    if (extrasEnd > bytes.length) throw fail();

    const numbers = [24, 20, 42].map((field) => view.getUint32(at + field, true));
    for (let extra = extras; extra + 4 <= extrasEnd; extra += 4 + view.getUint16(extra + 2, true)) {
      if (view.getUint16(extra, true) !== 1) continue;
      // The zip64 field holds only the numbers that did not fit, in this order.
      for (let i = 0, next = extra + 4; i < numbers.length && next + 8 <= extrasEnd; i++) {
        if (numbers[i] !== IN_ZIP64) continue;
        numbers[i] = u64(view, next);
        next += 8;
      }
    }
    const [size, compressedSize, start] = numbers;
    const method = view.getUint16(at + 10, true);
    const encrypted = (bytes[at + 8] & 1) === 1;
    const path = nameOf(bytes.subarray(at + CENTRAL_BYTES, extras)).replaceAll('\\', '/');
    entries.push({ path, size, compressedSize, method, encrypted, crc: view.getUint32(at + 16, true), start, end: 0 });
    // Unix and macOS keep the file's mode in the upper half of its attributes.
    if ([3, 19].includes(bytes[at + 5]) && bytes[at + 41] >> 4 === 0xa) entries[entries.length - 1].link = true;
    at = extrasEnd + view.getUint16(at + 32, true);
  }
  // Writers without zip64 let the count wrap around, or stop it at its largest value.
  if (directory.count !== 0xffff && entries.length % 0x10000 !== directory.count % 0x10000) {
    throw broken(file.name, 'directory', directory.start);
  }

  entries.sort((a, b) => a.start - b.start);
  entries.forEach((entry, i) => {
    entry.end = entries[i + 1]?.start ?? directory.start;
    // Deflate expands at most 1032 times. Other methods are refused when the member is read.
    if (entry.method <= DEFLATED && entry.size > 1032 * entry.compressedSize)
      throw broken(file.name, 'directory', entry.start);
    // Members that overlap are how a small archive claims a huge content.
    if (entry.start + LOCAL_BYTES + entry.compressedSize > entry.end) throw broken(file.name, 'directory', entry.start);
  });
  return entries;
}

/** The files of an archive, in the order in which they lie. */
export async function zipEntries(file: ByteFile): Promise<ZipEntry[]> {
  return (await zipDirectory(file)).filter(({ path }) => !path.endsWith('/'));
}

/** The length of a member's own header, which `head` begins with. */
function headerLength(head: Uint8Array, entry: ZipEntry, file: string): number {
  if (entry.encrypted || (entry.method !== STORED && entry.method !== DEFLATED)) {
    const problem = entry.encrypted ? 'is encrypted' : `uses compression method ${entry.method}`;
    throw formatError(file, `"${entry.path}" ${problem}. Zip it again, plain or deflated.`, entry.start);
  }
  const view = viewOf(head);
  const isHeader = head.length >= LOCAL_BYTES && view.getUint32(0, true) === 0x04034b50;
  const length = isHeader ? LOCAL_BYTES + view.getUint16(26, true) + view.getUint16(28, true) : Infinity;
  if (entry.start + length + entry.compressedSize > entry.end) throw broken(file, `"${entry.path}"`, entry.start);
  return length;
}

/** A member's content from its stored bytes, checked against the directory's size and checksum. */
async function* checked(stored: Pieces, entry: ZipEntry, file: string): AsyncGenerator<Uint8Array> {
  let size = 0;
  let crc = 0;
  for await (const piece of isStored(entry) ? stored : inflate(stored, file)) {
    size += piece.length;
    if (size > entry.size) break;
    crc = crc32(piece, crc);
    yield piece;
  }
  if (size !== entry.size || crc !== entry.crc) throw broken(file, `"${entry.path}"`, entry.start);
}

/** A member's content, given bytes `[entry.start, entry.end)` of the archive. */
export async function unzipMember(
  bytes: Uint8Array,
  entry: ZipEntry,
  file: string,
  limit: keyof typeof LIMITS = 'record',
): Promise<Uint8Array> {
  checkLimit(limit, entry.size, file, entry.start);
  const start = headerLength(bytes, entry, file);
  return gather(checked([bytes.subarray(start, start + entry.compressedSize)], entry, file), file);
}

/** A member's content, with one read. */
export async function readZipMember(file: ByteFile, entry: ZipEntry): Promise<Uint8Array> {
  checkLimit('record', entry.end - entry.start, file.name, entry.start);
  return unzipMember(await file.read(entry.start, entry.end), entry, file.name);
}

/** A member as a file. A stored one is read by range, unchecked; a deflated one is inflated once for `read`. */
export async function openZipMember(file: ByteFile, entry: ZipEntry): Promise<ByteFile> {
  const first = entry.start + headerLength(await file.read(entry.start, entry.start + LOCAL_BYTES), entry, file.name);
  const stored = sliceOf(file, `${file.name}/${entry.path}`, first, entry.compressedSize);
  return isStored(entry) ? stored : expanded(stored, (pieces, name) => checked(pieces, entry, name));
}
