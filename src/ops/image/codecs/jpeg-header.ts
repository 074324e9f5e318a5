// The segments of a JPEG file up to its first scan.
import { hasText } from '../../../base/bytes.ts';
import { ShardfeedError } from '../../../base/errors.ts';
import { type Header, type JpegComponent, orientationIn } from './header.ts';

const COMMENT = 0xfe;
const END = 0xd9;

/** Where the definitions of a baseline file lie. Later ones replace earlier ones of the same number. */
interface Tables {
  quantisers: number[];
  /** By class and number, as one byte. */
  huffman: number[];
  /** Whether one was malformed, or the file says that it holds RGB. */
  unusual: boolean;
}

function readQuantisers(bytes: Uint8Array, at: number, end: number, tables: Tables): void {
  for (; at < end; at += bytes[at] >> 4 ? 129 : 65) tables.quantisers[bytes[at] & 15] = at;
  tables.unusual ||= at !== end;
}

function readHuffman(bytes: Uint8Array, at: number, end: number, tables: Tables): void {
  while (at < end) {
    tables.huffman[bytes[at]] = at + 1;
    let count = 0;
    for (let length = 1; length <= 16; length++) count += bytes[at + length];
    tables.unusual ||= count > 256;
    at += 17 + count;
  }
  tables.unusual ||= at !== end;
}

/** The components, if one scan holds them all: grey, or YCbCr whose chroma has all or half of the samples each way. */
function componentsOf(bytes: Uint8Array, frame: number, scan: number, tables: Tables): JpegComponent[] | undefined {
  const count = bytes[frame + 9];
  if (tables.unusual || (count !== 1 && count !== 3) || bytes[scan + 4] !== count) return undefined;
  const components: JpegComponent[] = [];
  for (let i = 0; i < count; i++) {
    const [id, sampling, quantiserId] = bytes.subarray(frame + 10 + 3 * i, frame + 13 + 3 * i);
    const choice = bytes[scan + 6 + 2 * i];
    const [across, down] = count === 1 ? [1, 1] : [sampling >> 4, sampling & 15];
    const quantiser = tables.quantisers[quantiserId];
    const [dc, ac] = [tables.huffman[choice >> 4], tables.huffman[16 + (choice & 15)]];
    const most = i === 0 ? 2 : 1;
    if (!(quantiser && dc && ac && across >= 1 && across <= most && down >= 1 && down <= most)) return undefined;
    if (id !== bytes[scan + 5 + 2 * i] || (i === 0 && id === 'R'.charCodeAt(0))) return undefined;
    components.push({ across, down, quantiser, dc, ac });
  }
  return components;
}

function findEnd(bytes: Uint8Array, scan: number, header: Header): void {
  let last = bytes.lastIndexOf(END);
  while (last > scan && bytes[last - 1] !== 0xff) last = bytes.lastIndexOf(END, last - 1);
  if (last > scan) return;
  const zeros = bytes.length - 1 - bytes.findLastIndex((byte) => byte !== 0);
  header.endingZeros = zeros;
  header.patches.push([bytes.length - 2, 0xff], [bytes.length - 1, END]);
}

export function readJpegHeader(bytes: Uint8Array, view: DataView, header: Header): void {
  const tables: Tables = { quantisers: [], huffman: [], unusual: false };
  let at = 2;
  let frame = 0;
  let restartInterval = 0;
  let exifSeen = false;
  for (;;) {
    // Decoders pass over stray bytes between segments, and files in use have them.
    while (view.getUint8(at) !== 0xff || bytes[at + 1] === 0xff || bytes[at + 1] === 0) at++;
    const marker = view.getUint8(at + 1);
    if (marker === 0xda) break;
    const bare = marker === 1 || (marker >= 0xd0 && marker <= END);
    const end = at + 2 + (bare ? 0 : view.getUint16(at + 2));
    if (marker === 0xdb) readQuantisers(bytes, at + 4, end, tables);
    else if (marker === 0xc4) readHuffman(bytes, at + 4, end, tables);
    else if (marker === 0xdd) restartInterval = view.getUint16(at + 4);
    else if (marker === 0xee && hasText(bytes, at + 4, 'Adobe')) tables.unusual ||= bytes[at + 15] === 0;
    else if (marker === 0xe2) header.patches.push([at + 1, COMMENT]);
    else if (marker === 0xe1 && hasText(bytes, at + 4, 'Exif\0')) {
      const orientation = orientationIn(bytes.subarray(at + 4, end));
      if (!exifSeen) header.orientation = orientation;
      if (orientation !== 1) header.patches.push([at + 1, COMMENT]);
      exifSeen = true;
    } else if (marker >> 4 === 0xc && (marker & 3 || marker === 0xc0) && !frame) {
      if (marker > 0xc2 || view.getUint8(at + 4) !== 8) {
        const message = 'The JPEG image is lossless, arithmetic-coded or 12-bit, which browsers cannot decode.';
        throw new ShardfeedError('format', `${message} Convert it to PNG.`);
      }
      frame = at;
      header.height = view.getUint16(at + 5);
      header.width = view.getUint16(at + 7);
      header.channels = view.getUint8(at + 9) === 1 ? 1 : 3;
      header.inks = bytes[at + 9] === 4;
    }
    at = end;
  }
  findEnd(bytes, at, header);
  const start = at + 2 + view.getUint16(at + 2);
  const components = frame && bytes[frame + 1] !== 0xc2 && componentsOf(bytes, frame, at, tables);
  if (components && start < bytes.length) header.baseline = { components, start, restartInterval };
}
