// Walks a tar stream: ustar, GNU and pax. modern-tar gives no member's offset, which range reads and resume need.

import { Cursor, type Pieces } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';

/** A regular file. Its content can be had once, and only until the walk moves on. */
export interface TarMember {
  path: string;
  size: number;
  /** Where its headers begin, a long name's included. A walk can start here. */
  start: number;
  /** Where its content begins. */
  offset: number;
  /** Where the next member's headers begin. */
  end: number;
  read(): Promise<Uint8Array>;
  stream(): AsyncIterable<Uint8Array>;
}

export interface TarRange {
  /** The offset in the archive of the first byte given. Default 0. */
  start?: number;
  /** Whether the bytes are a run of members from the middle, so that no end blocks follow. Default false. */
  partial?: boolean;
  /** Hears of each link. A hard one's target is from the top of the archive, a symbolic one's from its folder. */
  onLink?(path: string, target: string, hard: boolean): void;
  onFolder?(path: string): void;
}

const BLOCK = 512;
const utf8 = /* @__PURE__ */ new TextDecoder();

function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return utf8.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** Octal text, or big-endian binary after a first byte of 0x80. NaN when it is neither. */
function numberOf(field: Uint8Array): number {
  if (field[0] === 0x80) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  let value = 0;
  let i = 0;
  while (field[i] === 0x20) i++;
  for (; field[i] >= 0x30 && field[i] <= 0x37; i++) value = value * 8 + field[i] - 0x30;
  return i === field.length || field[i] === 0 || field[i] === 0x20 ? value : Number.NaN;
}

export function isTarHeader(block: Uint8Array): boolean {
  if (block.length < BLOCK) return false;
  let sum = 8 * 0x20;
  for (let i = 0; i < BLOCK; i++) if (i < 148 || i >= 156) sum += block[i];
  return sum === numberOf(block.subarray(148, 156));
}

function pathOf(header: Uint8Array): string {
  const name = textOf(header.subarray(0, 100));
  // GNU headers keep other things where POSIX has the prefix.
  const prefix = header[345] !== 0 && textOf(header.subarray(257, 263)) === 'ustar';
  return prefix ? `${textOf(header.subarray(345, 500))}/${name}` : name;
}

function readPax(bytes: Uint8Array, into: Map<string, string>, file: string, offset: number): void {
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const space = bytes.indexOf(0x20, at);
    const end = at + Number(utf8.decode(bytes.subarray(at, space)));
    if (space < 0 || !(end > space) || bytes[end - 1] !== 0x0a) {
      throw formatError(file, 'a pax header is damaged. Copy the file again.', offset + at);
    }
    const record = utf8.decode(bytes.subarray(space + 1, end - 1));
    const equals = record.indexOf('=');
    into.set(record.slice(0, equals), record.slice(equals + 1));
    at = end;
  }
}

/** The regular files of an archive, in order. Archives that were joined with `cat` are read as one. */
export async function* tarMembers(pieces: Pieces, file: string, range: TarRange = {}): AsyncGenerator<TarMember> {
  const cursor = new Cursor(pieces, range.start);
  const cutOff = () =>
    formatError(file, 'the tar file is cut off. Copy it again, or close the writer that made it.', cursor.offset);
  const read = async (size: number) => {
    checkLimit('record', size, file, cursor.offset);
    const bytes = await cursor.read(size);
    if (bytes.length < size) throw cutOff();
    return bytes;
  };
  async function* stream(size: number): AsyncGenerator<Uint8Array> {
    const end = cursor.offset + size;
    yield* cursor.stream(size);
    if (cursor.offset < end) throw cutOff();
  }

  const overrides = new Map<string, string>();
  let start = cursor.offset;
  let zeroBlocks = 0;
  try {
    for (;;) {
      const at = cursor.offset;
      const header = await cursor.read(BLOCK);
      if (header.length === BLOCK && header.every((byte) => byte === 0)) {
        zeroBlocks++;
        start = cursor.offset;
        continue;
      }
      if (!isTarHeader(header)) {
        if (header.length === 0 && (zeroBlocks > 0 || range.partial)) return;
        if (zeroBlocks > 0 && header.every((byte) => byte === 0)) return;
        if (header.length < BLOCK && (at > 0 || header.length === 0)) throw cutOff();
        const problem = at === 0 ? 'this is not a tar file. Check the URL.' : 'a tar header is damaged. Copy it again.';
        throw formatError(file, problem, at);
      }
      zeroBlocks = 0;

      const type = String.fromCharCode(header[156] || 0x30);
      const describesNext = 'xgLK'.includes(type);
      const stated = (!describesNext && overrides.get('size')) || numberOf(header.subarray(124, 136));
      // Links, devices and folders have no content, whatever their size says.
      const size = '123456'.includes(type) ? 0 : Number(stated);
      if (!Number.isSafeInteger(size) || size < 0) throw formatError(file, 'a tar member has no valid size.', at);
      const offset = cursor.offset;
      const end = offset + Math.ceil(size / BLOCK) * BLOCK;

      // A global header (g) holds comments and owners; a path or size for all members would make no archive.
      if (type === 'x') readPax(await read(size), overrides, file, offset);
      else if (type === 'L') overrides.set('path', textOf(await read(size)));
      else if (type === 'K') overrides.set('linkpath', textOf(await read(size)));
      else if (!describesNext) {
        const path = overrides.get('path') || pathOf(header);
        if (type === 'S' || overrides.has('GNU.sparse.major') || overrides.has('GNU.sparse.size')) {
          throw formatError(file, `"${path}" is stored as a sparse file. Make the tar without --sparse.`, at);
        }
        if (type === '1' || type === '2') {
          range.onLink?.(path, overrides.get('linkpath') || textOf(header.subarray(157, 257)), type === '1');
        } else if (type === '5' || path.endsWith('/')) range.onFolder?.(path);
        else if (type === '0' || type === '7') {
          yield { path, size, start, offset, end, read: () => read(size), stream: () => stream(size) };
        }
        overrides.clear();
        start = end;
      }
      if (!(await cursor.skipTo(end))) throw cutOff();
    }
  } finally {
    await cursor.close();
  }
}
