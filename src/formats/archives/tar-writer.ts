// The bytes of a tar member: POSIX ustar, after a pax header where the path is long or not ASCII.
import { utf8 } from '../shards/writer.ts';

const BLOCK = 512;
const NAME_BYTES = 100;

/** Two blocks of zeros end an archive. */
export const END_BYTES = 2 * BLOCK;

function member(name: string, type: string, content: Uint8Array): Uint8Array[] {
  const header = new Uint8Array(BLOCK);
  const octal = (at: number, digits: number, value: number) =>
    header.set(utf8(`${value.toString(8).padStart(digits, '0')}\0`), at);
  header.set(utf8(name));
  octal(100, 7, 0o644);
  // No owner, group or date, so that the same samples give the same file.
  octal(108, 7, 0);
  octal(116, 7, 0);
  octal(124, 11, content.length);
  octal(136, 11, 0);
  header.set(utf8(`        ${type}`), 148);
  header.set(utf8('ustar\x0000'), 257);
  octal(
    148,
    6,
    header.reduce((sum, byte) => sum + byte, 0),
  );
  return [header, content, new Uint8Array(-content.length & (BLOCK - 1))];
}

export function tarMember(path: string, content: Uint8Array): Uint8Array[] {
  const plain = path.replace(/[^ -~]/g, '_').slice(0, NAME_BYTES);
  if (plain === path) return member(path, '0', content);
  const record = ` path=${path}\n`;
  // The length counts its own digits.
  const rest = utf8(record).length;
  const length = rest + String(rest + String(rest).length).length;
  return [...member('././@PaxHeader', 'x', utf8(length + record)), ...member(plain, '0', content)];
}
