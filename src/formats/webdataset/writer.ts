// Writes WebDataset shards: tar files in which a member's extension says how to decode it.
import { checkChoice, checkOptions, show } from '../../base/check.ts';
import { join } from '../../base/compression/cursor.ts';
import { checkLimit } from '../../base/limits.ts';
import { memoryFile } from '../../io/memory.ts';
import { END_BYTES, tarMember } from '../archives/tar-writer.ts';
import { mediaTypeOf } from '../detect/media.ts';
import { lengthOf } from '../mds/writer-columns.ts';
import { npyFile } from '../numpy/npy-writer.ts';
import { type Cell, cellsOf, jsonOf } from '../shards/cells.ts';
import { compress } from '../shards/compress.ts';
import { indexShard } from '../shards/indexer.ts';
import { MANIFEST_NAME, MANIFEST_VERSION, type Manifest } from '../shards/manifest.ts';
import type { Bytes, Target } from '../shards/target.ts';
import {
  createWriter,
  fieldError,
  type ShardWriter,
  shardBytesOf,
  utf8,
  type WriterOptions,
} from '../shards/writer.ts';

export interface WebdatasetWriterOptions extends WriterOptions {
  /** Covers a whole shard, so that it can no longer be read by range. Default none. */
  compression?: 'gz';
}

const INTEGER = /(^|\.)(cls2?|index|inx|id)$/;
const TEXT = /(^|\.)(txt|text|transcript)$/;
const JSON_FILE = /(^|\.)jso?n$/;
const NPY = /(^|\.)npy$/;
/** Extensions under which a reader would not hand bytes back as they are. */
const DECODED =
  /(^|\.)(cls2?|index|inx|id|txt|text|transcript|jso?n|np[yz]|mp|msg|msgpack|cbor|ten|tb|pkl|pickle|pyd|pth|gz)$/;
const MEDIA = /(^|\.)(jpe?g|png|webp|gif|bmp|avif|wav|flac|ogg)$/;

/** A field keeps its name where that already says how to decode its value, and otherwise gains an extension. */
function membersOf(field: string, cell: Cell): [name: string, content: Uint8Array][] {
  if (cell.kind === 'files')
    return cell.items.flatMap((bytes, i) => membersOf(`${field}.${i}`, { kind: 'bytes', bytes }));
  if (cell.kind === 'array') return [[NPY.test(field) ? field : `${field}.npy`, npyFile(cell)]];
  if (cell.kind === 'bytes') {
    const type = mediaTypeOf(cell.bytes)?.split('/')[1].replace('jpeg', 'jpg');
    const extension = MEDIA.test(field) ? undefined : (type ?? (DECODED.test(field) ? 'bin' : undefined));
    return [[extension ? `${field}.${extension}` : field, cell.bytes]];
  }
  const value = cell.kind === 'scalar' && !JSON_FILE.test(field) ? cell.value : undefined;
  if (typeof value === 'string') return [[TEXT.test(field) ? field : `${field}.txt`, utf8(value)]];
  if (Number.isSafeInteger(value) && INTEGER.test(field)) return [[field, utf8(String(value))]];
  // Other numbers are JSON, so that a field has one name whether or not its value happens to be whole.
  return [[JSON_FILE.test(field) ? field : `${field}.json`, utf8(jsonOf(cell) as string)]];
}

function keyOf(given: unknown, index: number, previous: string | undefined): string {
  const key = given === undefined ? String(index).padStart(9, '0') : String(given);
  // Readers end the key at the first dot of the last part, and `tar` would unpack `..` outside its folder.
  if (/^\/|(^|\/)\.\.\/|^__.*__\/|\.[^/]*$|(^|\/)$|\0/.test(key)) {
    throw fieldError('__key__', index, `is ${show(key)}. Use a relative path with no dot in its last part.`);
  }
  if (key === previous) {
    throw fieldError('__key__', index, `repeats ${show(key)}, which would join two samples. Make the keys differ.`);
  }
  return key;
}

/** A writer of `shard-000000.tar` and so on, and last of all `manifest.json`, which `webdataset()` reads. */
export function webdatasetWriter(target: Target, options: WebdatasetWriterOptions = {}): ShardWriter {
  checkOptions('webdatasetWriter', options, ['shardBytes', 'metadata', 'compression']);
  const { compression } = options;
  if (compression !== undefined) checkChoice('The compression of WebDataset shards', compression, ['gz']);
  const limit = shardBytesOf(options);

  return createWriter(target, options, (later) => {
    let parts: Uint8Array[] = [];
    let size = END_BYTES;
    const manifest: Manifest = {
      version: MANIFEST_VERSION,
      format: 'webdataset',
      metadata: options.metadata,
      shards: [],
    };
    let key: string | undefined;

    function flush(): void {
      const raw = join([...parts, new Uint8Array(END_BYTES)]) as Bytes;
      [parts, size] = [[], END_BYTES];
      later(async (save) => {
        const name = `shard-${String(manifest.shards.length).padStart(6, '0')}.tar${compression ? '.gz' : ''}`;
        const stored = compression ? await compress(raw, compression) : raw;
        manifest.shards.push(await indexShard(memoryFile(name, stored), 'webdataset', name));
        await save(name, stored);
      });
    }

    return {
      add({ __key__, __url__, ...sample }, index) {
        key = keyOf(__key__, index, key);
        const members = new Map<string, Uint8Array>();
        for (const [field, cell] of cellsOf(sample, index)) {
          // Readers give names in lower case, and take a slash for a folder.
          for (const [name, content] of membersOf(field.toLowerCase().replace(/[/\\\0]|^$/g, '_'), cell)) {
            if (members.has(name)) throw fieldError(field, index, `and another would both be "${name}". Rename one.`);
            members.set(name, content);
          }
        }
        if (members.size === 0) throw fieldError('__key__', index, 'is its only field. Add the data.');
        const added = [...members.keys()]
          .sort()
          .flatMap((name) => tarMember(`${key}.${name}`, members.get(name) as Bytes));
        const length = lengthOf(added);
        checkLimit('record', length, `Sample ${index}`);
        if (parts.length > 0 && size + length > limit) flush();
        parts.push(...added);
        size += length;
      },
      finish() {
        flush();
        later((save) => save(MANIFEST_NAME, utf8(`${JSON.stringify(manifest)}\n`)));
      },
    };
  });
}
