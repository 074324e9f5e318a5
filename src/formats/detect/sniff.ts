// The reader for one file: by its first bytes where the format has a signature, and otherwise by its name and text.

import { decompressed } from '../../base/compression/codec.ts';
import { CODECS } from '../../base/compression/codecs.ts';
import { Cursor } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import type { ByteFile } from '../../io/types.ts';
import { isTarHeader, tarMembers } from '../archives/tar.ts';
import { isZip, zipEntries } from '../archives/zip.ts';
import { isJunk, kindOf } from '../folders/paths.ts';
import { pickleAdvice } from '../numpy/header.ts';
import { sniffEncoding } from '../text/encoding.ts';
import { checkedPart } from '../tfrecord/frames.ts';
import { mediaTypeOf } from './media.ts';
import type { ReaderName } from './readers.ts';

const HEAD_BYTES = 32 * 1024;
const TAR_MEMBERS = 8;
/** What no sample of a WebDataset holds. */
const FOLDER_FILE =
  /\.(csv|tsv|jsonl|parquet|arrow|mds|ya?ml)$|(^|\/)(annotations\/[^/]*\.json|dataset_(dict|info)\.json|_SUCCESS)$/i;

const SIGNATURES: [ReaderName, offset: number, bytes: string][] = [
  ['parquet', 0, 'PAR1'],
  ['arrow', 0, 'ARROW1'],
  ['arrow', 0, '\xff\xff\xff\xff'],
  ['hdf5', 0, '\x89HDF'],
  // After a user block, as in MATLAB 7.3 files.
  ['hdf5', 512, '\x89HDF'],
  ['mat', 0, 'MATLAB 5'],
  ['npy', 0, '\x93NUMPY'],
  ['cbf', 0, 'nib_ktnc'],
  ['lmdb', 16, '\xde\xc0\xef\xbe'],
  ['mlf', 0, '#!MLF!#'],
];

const EXTENSIONS: [ReaderName, RegExp][] = [
  ['csv', /^(csv|tsv|tab|psv)$/],
  ['jsonl', /^(jsonl|ndjson)$/],
  ['text', /^(txt|text|md|log)$/],
  ['tfrecord', /^tfrec(ords?)?$/],
  ['arrow', /^(arrows?|feather|ipc)$/],
  ['parquet', /^parquet$/],
  ['ctf', /^ctf$/],
  ['htk', /^(htk|mfcc?|fbank|plp)$/],
  ['htkScript', /^scp$/],
];

/** The last extension that is not a compression's. */
export const extensionOf = (path: string) =>
  /\.([^./\\]+)$/.exec(path.toLowerCase().replace(/\.(gz|zstd?|bz2|xz|br|snappy)$/, ''))?.[1] ?? '';

/** A WebDataset shard, unless its first files look like those of a folder. */
async function sniffTar(file: ByteFile): Promise<ReaderName> {
  const paths: string[] = [];
  for await (const { path } of tarMembers(file.stream(), file.name)) {
    if (!isJunk(path) && paths.push(path.replace(/^\.\//, '')) === TAR_MEMBERS) break;
  }
  const inFolders = paths.filter((path) => path.includes('/') && kindOf(path));
  const hasPairs = new Set(paths.map((path) => path.replace(/\.[^/]*$/, ''))).size < paths.length;
  const isFolder = paths.some((path) => FOLDER_FILE.test(path)) || 2 * inFolders.length > paths.length;
  return isFolder && !hasPairs ? 'archive' : 'webdataset';
}

async function sniffZip(file: ByteFile): Promise<ReaderName> {
  const paths = (await zipEntries(file)).map(({ path }) => path).filter((path) => !isJunk(path));
  return paths.length > 0 && paths.every((path) => path.endsWith('.npy')) ? 'npz' : 'archive';
}

function sniffJson(text: string, path: string): ReaderName {
  // Long metadata or many columns may push an index's other keys beyond the bytes that were read.
  if (/^\{\s*"(shards|metadata|version)"/.test(text)) {
    const format = /"format"\s*:\s*"(mds|webdataset|tfrecord)"/.exec(text)?.[1] as ReaderName | undefined;
    if (format || /(^|[/\\])index\.json$/.test(path)) return format ?? 'mds';
  }
  // Spark's parts are named .json, and may have one line.
  if (/(^|[/\\])part-\d[^/\\]*$/.test(path) && text.startsWith('{')) return 'jsonl';
  return /^[{[].*[}\]][ \t]*[\r\n]\s*[{[]/.test(text) ? 'jsonl' : 'json';
}

/** A table has the same number of delimiters in each of its first lines. */
function isTable(text: string): boolean {
  const lines = text
    .replace(/"[^"]*"/g, '')
    .split(/[\r\n]+/)
    .slice(0, -1)
    .slice(0, 20);
  return [',', '\t', ';'].some((mark) => {
    const counts = new Set(lines.map((line) => line.split(mark).length));
    return counts.size === 1 && !counts.has(1);
  });
}

/** Nothing but numbers, equally many on each line, as NumPy's `savetxt` writes them. */
function isMatrix(text: string): boolean {
  const lines = text
    .split(/[\r\n]+/)
    .slice(0, -1)
    .filter((line) => !line.startsWith('#'))
    .slice(0, 20);
  const rows = lines.map((line) => line.trim().split(/[\s,]+/));
  const isNumber = (cell: string) => /^[-+]?(nan|inf|[\d.]+(e[-+]?\d+)?)$/i.test(cell);
  // One whole number a line is as likely a list of names.
  const isWide = rows[0]?.length > 1 || /\de[-+]\d/.test(text);
  return isWide && rows.every((row) => row.length === rows[0].length && row.every(isNumber));
}

export async function sniff(stored: ByteFile, path: string): Promise<ReaderName> {
  const isTfrecord = (head: Uint8Array) => head.length >= 12 && checkedPart(head.subarray(0, 12));
  if (isTfrecord(await stored.read(0, 12))) return 'tfrecord';
  const file = await decompressed(stored, CODECS);
  const cursor = new Cursor(file === stored ? [await file.read(0, HEAD_BYTES)] : file.stream());
  const head = await cursor.read(HEAD_BYTES).finally(() => cursor.close());
  const latin = String.fromCharCode(...head);
  const extension = extensionOf(path);
  const refuse = (problem: string) => formatError(file.name, problem, 0);

  if (head.length === 0) throw refuse('the file is empty.');
  if (isTarHeader(head)) return sniffTar(file);
  if (isZip(head) && extension === 'xlsx') throw refuse('this is an Excel workbook. Save the sheet as CSV.');
  if (/^(pkl|pickle|pth?)$/.test(extension) || (head[0] === 0x80 && head[1] >= 2 && head[1] <= 5 && !extension)) {
    throw refuse(`this is ${pickleAdvice('Save the data as NPY, Parquet or JSON Lines.')}`);
  }
  if (isZip(head)) return sniffZip(file);
  if (extension === 'mds') throw refuse('this is one shard of an MDS dataset. Open its folder or its index.json.');
  const signed = SIGNATURES.find(([, offset, bytes]) => latin.startsWith(bytes, offset))?.[0];
  if (signed) return signed === 'lmdb' && (await isPyxis(file)) ? 'pyxis' : signed;
  if (isTfrecord(head)) return 'tfrecord';
  if (mediaTypeOf(head)) return 'files';
  const named = EXTENSIONS.find(([, pattern]) => pattern.test(extension))?.[0];
  if (named === 'text' && isMatrix(latin)) return 'csv';
  if (named) return named;
  if (latin.startsWith('\0\0') && [8, 9, 11, 12, 13, 14].includes(head[2]) && head[3] > 0) return 'idx';

  const encoding = attempt(() => sniffEncoding(head.subarray(0, 1024), file.name));
  const text = new TextDecoder(encoding?.startsWith('utf-16') ? encoding : 'utf-8').decode(head).trimStart();
  if (text.includes('\0')) throw refuse('the format is not recognised. Name the reader and give its options.');
  if (extension === 'json' || /^[{[]\s*["{[\d]/.test(text)) return sniffJson(text, path);
  return isTable(text) || isMatrix(text) ? 'csv' : 'text';
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** The names of pyxis's two databases are keys of the main one, whose root page the newer of two meta pages gives. */
async function isPyxis(file: ByteFile): Promise<boolean> {
  const viewAt = async (start: number) => new DataView(Uint8Array.from(await file.read(start, start + 152)).buffer);
  const roots = await viewAt(0)
    .then(async (first) => {
      const page = first.getUint32(40, true);
      return [first, await viewAt(page)].map((meta) => [Number(meta.getBigUint64(128, true)) * page, page]);
    })
    .catch(() => []);
  for (const [start, length] of roots) {
    if (!Number.isSafeInteger(start) || length > 65_536) continue;
    const keys = new TextDecoder().decode(await file.read(start, start + length));
    if (keys.includes('data_db') && keys.includes('meta_db')) return true;
  }
  return false;
}
