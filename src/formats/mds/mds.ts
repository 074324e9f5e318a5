// MDS, the shard format of MosaicML Streaming.
import { readWhole } from '../../base/bytes.ts';
import { checkOptions } from '../../base/check.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { Lru } from '../../base/lru.ts';
import { digest } from '../../base/random/hash.ts';
import type { Sample } from '../../base/values.ts';
import type { Block } from '../../engine/plan/block.ts';
import { type Chunk, type IndexedReader, RECORD_CHUNK_BYTES, type SourceContext } from '../../engine/plan/source.ts';
import { asRemote, expandFiles, identityOf } from '../../io/files.ts';
import { memoryFile } from '../../io/memory.ts';
import type { ByteFile, FileRef, Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { chosenFields, type FieldChoice } from '../common/field-choice.ts';
import { checkVerify, isJsonFile, shardFinder, type VerifyOptions, verifier } from '../shards/listing.ts';
import { type MdsShard, readMdsIndex, type Schema } from './index-file.ts';
import { decodeSample, readOffsets, readSamples } from './samples.ts';
import { expandShard, verifyHashes } from './storage.ts';

/** The options of `mds`. */
export interface MdsOptions extends VerifyOptions {
  /** The columns to read: `['x', 'y']` or `{ image: 'x', label: 'y' }`. Default: all. */
  columns?: FieldChoice;
}

/** A shard that is read in one piece, as it lies in its file. */
interface WholeShard {
  kind: 'shard';
  file: string;
  shard: MdsShard;
  bytes: Uint8Array;
}

/** Offsets are fetched for about this many samples at a time, and this many such pages are kept. */
const PAGE_SAMPLES = 8192;
const MOST_PAGES = 512;

/** The index of the dataset at `file`, which may name its folder. */
function indexOf(file: FileRef): FileRef[] {
  if (isJsonFile(file)) return [file];
  if (file instanceof Blob) return [];
  const remote = asRemote(file);
  if (typeof remote.url !== 'string' || /^(blob|data):/.test(remote.url)) return [file];
  const inside = (url: string) => url.replace(/[/\\]?(?=[?#]|$)/, '/index.json');
  return [{ ...remote, url: inside(remote.url), ...(remote.key && { key: inside(remote.key) }) }];
}

async function parseShard({ file, shard, bytes }: WholeShard, verify?: boolean): Promise<Block> {
  const { codec, rawBytes, samples } = shard;
  // A server may have decompressed the file already.
  const isStored = bytes.length === shard.bytes;
  if (verify !== false && (isStored || bytes.length === rawBytes)) {
    await verifyHashes(file, isStored ? shard.hashes : shard.rawHashes, bytes, verify);
  }
  const raw = memoryFile(file, codec && isStored ? await expandShard(bytes, file, codec, rawBytes) : bytes);
  const size = await raw.size();
  if (size !== rawBytes) {
    const expected = isStored ? rawBytes : shard.bytes;
    throw formatError(file, `it has ${size} bytes, not ${expected}. It is cut off or damaged: upload it again.`, size);
  }
  return readSamples(raw, shard.schema, await readOffsets(raw, shard, 0, samples));
}

async function open(ctx: SourceContext, files: FileRef[], chosen?: [string, string][], verify?: boolean) {
  const find = shardFinder(files);
  const named = files.flatMap(indexOf);
  const refs = named.length > 0 ? named : files.slice(0, 1);
  const indexes = await mapLimited(refs, (ref) => readMdsIndex(ctx.open(ref), chosen));
  const chunks: Chunk[] = [];
  const places: { file: ByteFile; shard: MdsShard; step: number }[] = [];
  indexes.forEach(({ shards }, i) => {
    for (const shard of shards) {
      const { path, bytes, rawBytes, samples, codec } = shard;
      const file = ctx.open(find(refs[i], path, codec ? undefined : bytes));
      if (codec) checkLimit('decompressed', rawBytes, file.name, 0);
      const step = codec ? samples : Math.max(1, Math.floor((RECORD_CHUNK_BYTES * samples) / rawBytes));
      const place = { file, shard, step };
      for (let first = 0; first < samples; first += step) {
        const count = Math.min(step, samples - first);
        chunks.push({ file: file.name, first, count, bytes: Math.ceil((rawBytes * count) / samples) });
        places.push(place);
      }
    }
  });

  let turn: Promise<void> | undefined;
  const verified = verifier();
  const pages = new Lru<number, Promise<Uint32Array>>(MOST_PAGES);
  /** The offsets of chunk `index`. A page holds those of several chunks, and has the number of the first. */
  async function offsetsOf(index: number): Promise<Uint32Array> {
    const [{ file, shard, step }, { first, count }] = [places[index], chunks[index]];
    const span = step * Math.ceil(PAGE_SAMPLES / step);
    const within = first % span;
    const key = index - within / step;
    const page =
      pages.get(key) ?? readOffsets(file, shard, first - within, Math.min(span, shard.samples - first + within));
    pages.set(key, page);
    page.catch(() => pages.delete(key));
    return (await page).subarray(within, within + count + 1);
  }

  return {
    chunks,
    metadata: indexes[0].metadata,
    signature: digest(indexes.flatMap(({ shards }) => shards.map((s) => JSON.stringify([s.path, s.hashes]))).join()),
    async read(index) {
      const { file, shard, step } = places[index];
      if (step >= shard.samples)
        return { kind: 'shard', file: file.name, shard, bytes: await readWhole(file, 'decompressed') };
      if (verify) await verified(file, (bytes) => verifyHashes(file.name, shard.hashes, bytes, true));
      const offsets = offsetsOf(index);
      // Chunks are asked for in the order of need, whichever shard's offsets arrive first.
      turn = Promise.allSettled([turn, offsets]).then(() => {});
      await turn;
      return readSamples(file, shard.schema, await offsets);
    },
  } satisfies IndexedReader<WholeShard | Block>;
}

/**
 * MDS datasets, each given by the URL of its `index.json` or of its folder; or all files of a folder that the user
 * chose. Plain shards are read by range, and a compressed shard is one chunk.
 */
export function mds<T = Sample>(files: Files, options: MdsOptions = {}): Dataset<T> {
  checkOptions('mds', options, ['columns', 'verify']);
  checkVerify('mds', options);
  const chosen = chosenFields('mds: columns', options.columns);
  const refs = expandFiles(files);
  return fromSource({
    name: 'mds',
    identity: { files: refs.flatMap(indexOf).map(identityOf), columns: chosen },
    open: (ctx) => open(ctx, refs, chosen, options.verify),
    parse: (raw: WholeShard) => parseShard(raw, options.verify),
    decodes: 'records',
    decode: (record: Uint8Array, origin) => decodeSample(record, origin.meta, origin),
    types: ({ types }: Schema) => types,
  });
}
