// Writes MDS shards and their index.json, laid out as mosaicml-streaming lays them out.
import { checkChoice, optionError } from '../../base/check.ts';
import { join } from '../../base/compression/cursor.ts';
import { checkLimit } from '../../base/limits.ts';
import { bytesOf } from '../../base/ndarray.ts';
import { Flattener, type Row } from '../shards/cells.ts';
import { compress } from '../shards/compress.ts';
import { pythonJson } from '../shards/json.ts';
import { TypeTally } from '../shards/tally.ts';
import type { Bytes, Target } from '../shards/target.ts';
import {
  checkWriterOptions,
  createWriter,
  lengthOf,
  type ShardWriter,
  shardBytesOf,
  utf8,
  type WriterOptions,
} from '../shards/writer.ts';
import { Columns } from './writer-columns.ts';

const HASHES = ['sha1', 'sha256', 'sha384', 'sha512'] as const;
type Hash = (typeof HASHES)[number];

/** The options of `mdsWriter`. */
export interface MdsWriterOptions extends WriterOptions {
  /** MDS encodings by field, such as `'uint8'` or `'ndarray:float32'`. Other fields get theirs from their values. */
  columns?: Record<string, string>;
  /** Covers a whole shard, so that it can no longer be read by range. Default none. */
  compression?: 'gz' | 'zstd';
  /** Stored in the index for each shard. Default none. */
  hashes?: readonly Hash[];
}

/** With sorted keys, as the Python writer has them. */
function sortedJson(record: object): Bytes {
  const sorted = (part: object) => Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1)));
  const text = JSON.stringify(record, (_, part) => (part?.constructor === Object ? sorted(part) : part));
  return utf8(pythonJson(JSON.parse(text)) as string);
}

async function describeFile(basename: string, bytes: Bytes, algorithms: Hash[]) {
  const hashes: Record<string, string> = {};
  for (const algorithm of algorithms) {
    const digest = new Uint8Array(await crypto.subtle.digest(algorithm.replace('sha', 'SHA-'), bytes));
    hashes[algorithm] = Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('');
  }
  return { basename, bytes: bytes.length, hashes };
}

function shardOf(samples: Uint8Array[][], settings: Bytes): Bytes {
  const header = new Uint32Array(samples.length + 2);
  header.set([samples.length, header.byteLength + settings.length]);
  for (let i = 0; i < samples.length; i++) header[i + 2] = header[i + 1] + lengthOf(samples[i]);
  return join([bytesOf(header), settings, ...samples.flat()]) as Bytes;
}

/** A writer of `shard.00000.mds` and so on, and last of all `index.json`, which `mds()` reads. */
export function mdsWriter(target: Target, options: MdsWriterOptions = {}): ShardWriter {
  checkWriterOptions('mdsWriter', options, ['columns', 'compression', 'hashes']);
  const { compression, hashes: wanted = [] } = options;
  if (compression !== undefined) checkChoice('compression', compression, ['gz', 'zstd']);
  if (!Array.isArray(wanted)) throw optionError('hashes', 'a list', wanted);
  const hashes = [...new Set(wanted.map((hash) => checkChoice('Each of hashes', hash, HASHES)))].sort();
  const limit = shardBytesOf(options);
  const columns = new Columns(options.columns, options.types);
  const common = { compression: compression ?? null, format: 'mds', hashes, size_limit: limit, version: 2 };

  return createWriter(target, (later) => {
    const shards: object[] = [];
    let rows: Row[] = [];
    let samples: Uint8Array[][] = [];
    let size = 0;
    const flattener = new Flattener();
    const tally = new TypeTally(options.types);
    /** The encodings that each column has had. */
    const used = new Map<string, Set<string>>();

    /** The count, the last offset and the settings; then an offset and the bytes of each sample. */
    const measure = () =>
      samples.reduce(
        (sum, parts) => sum + 4 + lengthOf(parts),
        8 + sortedJson({ ...columns.description, ...common }).length,
      );

    function flush(): void {
      const entry = { ...columns.description, ...common };
      const raw = shardOf(samples, sortedJson(entry));
      const count = samples.length;
      entry.column_names.forEach((name, i) => {
        used.set(name, (used.get(name) ?? new Set<string>()).add(entry.column_encodings[i]));
      });
      [rows, samples] = [[], []];
      size = measure();
      later(async (save) => {
        const name = `shard.${String(shards.length).padStart(5, '0')}.mds`;
        const stored = compression ? await compress(raw, compression) : raw;
        const zipped = compression ? await describeFile(`${name}.${compression}`, stored, hashes) : null;
        shards.push({ ...entry, raw_data: await describeFile(name, raw, hashes), samples: count, zip_data: zipped });
        await save(zipped?.basename ?? name, stored);
      });
    }

    return {
      add(sample, index) {
        const [row, changed] = flattener.flatten(sample, index, rows);
        tally.add(sample);
        columns.convert(row);
        if (changed) columns.forget((name) => flattener.isTakenApart(name));
        let parts = columns.encode(row);
        if (!parts || changed || index === 0) {
          columns.widen([...rows, row], index);
          samples = rows.map((earlier) => columns.encode(earlier) as Uint8Array[]);
          size = measure();
          parts = columns.encode(row) as Uint8Array[];
        }
        const length = 4 + lengthOf(parts);
        checkLimit('record', length, `Sample ${index}`);
        if (rows.length > 0 && size + length > limit) flush();
        rows.push(row);
        samples.push(parts);
        size += length;
      },
      finish() {
        flush();
        const types = tally.typesOf(used.keys(), (name) => {
          const [encoding, other] = used.get(name) as Set<string>;
          const isTold = !other && encoding !== 'json' && !tally.isNullable(name) && !tally.isGiven(name);
          return isTold || columns.isDeclaredNumber(name) ? undefined : name;
        });
        later((save) => save('index.json', sortedJson({ metadata: options.metadata, shards, types, version: 2 })));
      },
    };
  });
}
