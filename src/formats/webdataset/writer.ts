// Writes WebDataset shards: tar files in which a member's extension says how to decode it.
import { checkChoice, show } from '../../base/check.ts';
import { join } from '../../base/compression/cursor.ts';
import { checkLimit } from '../../base/limits.ts';
import { memoryFile } from '../../io/memory.ts';
import { END_BYTES, tarMember } from '../archives/tar-writer.ts';
import { Flattener, NULL, type Row } from '../shards/cells.ts';
import { compress } from '../shards/compress.ts';
import { indexShard } from '../shards/indexer.ts';
import { MANIFEST_NAME, MANIFEST_VERSION, type Manifest } from '../shards/manifest.ts';
import { TypeTally } from '../shards/tally.ts';
import type { Bytes, Target } from '../shards/target.ts';
import {
  checkWriterOptions,
  createWriter,
  fieldError,
  lengthOf,
  type ShardWriter,
  shardBytesOf,
  utf8,
  type WriterOptions,
} from '../shards/writer.ts';
import { type Form, formOf, membersOf } from './members.ts';
import { NO_FIELDS } from './samples.ts';

/** The options of `webdatasetWriter`. */
export interface WebdatasetWriterOptions extends WriterOptions {
  /** Covers a whole shard, so that it can no longer be read by range. Default none. */
  compression?: 'gz';
}

function tarOf(key: string, row: Row, index: number, forms: Map<string, Form>, floats: Set<string>): Uint8Array[] {
  const members = new Map<string, Uint8Array>();
  for (const [field, cell] of row) if (!forms.has(field)) forms.set(field, formOf(field, [cell]));
  for (const [field, form] of forms) {
    for (const [name, content] of membersOf(field, row.get(field) ?? NULL, form, floats)) {
      if (members.has(name)) throw fieldError(field, index, `and another would both be "${name}". Rename one.`);
      members.set(name, content);
    }
  }
  // Without a member, a sample of nothing but nulls would vanish.
  if (members.size === 0 && forms.size > 0) members.set(NO_FIELDS, new Uint8Array(0));
  const parts = [...members.keys()].sort().flatMap((name) => tarMember(`${key}.${name}`, members.get(name) as Bytes));
  checkLimit('record', lengthOf(parts), `Sample ${index}`);
  return parts;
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
  checkWriterOptions('webdatasetWriter', options, ['compression']);
  const { compression } = options;
  if (compression !== undefined) checkChoice('The compression of WebDataset shards', compression, ['gz']);
  const limit = shardBytesOf(options);

  return createWriter(target, (later) => {
    let parts: Uint8Array[] = [];
    let size = END_BYTES;
    const manifest: Manifest = {
      version: MANIFEST_VERSION,
      format: 'webdataset',
      metadata: options.metadata,
      types: undefined,
      shards: [],
    };
    const flattener = new Flattener();
    const tally = new TypeTally(options.types);
    const forms = new Map<string, Form>();
    let key: string | undefined;
    // The first shard's samples wait until it is full, as they decide the form of each field.
    let held: { keys: string[]; rows: Row[]; size: number } | undefined = { keys: [], rows: [], size };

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

    function append(added: Uint8Array[]): void {
      const length = lengthOf(added);
      if (parts.length > 0 && size + length > limit) flush();
      parts.push(...added);
      size += length;
    }

    function release(): void {
      const { keys = [], rows = [] } = held ?? {};
      held = undefined;
      for (const field of new Set(rows.flatMap((row) => [...row.keys()]))) {
        const cells = rows.map((row) => row.get(field));
        forms.set(field, formOf(field, cells));
      }
      for (const [index, row] of rows.entries()) append(tarOf(keys[index], row, index, forms, tally.floats));
    }

    return {
      add({ __key__, __url__, ...sample }, index) {
        key = keyOf(__key__, index, key);
        if (Object.keys(sample).length === 0) throw fieldError('__key__', index, 'is its only field. Add the data.');
        const [row] = flattener.flatten(sample, index, held?.rows ?? []);
        tally.add(sample);
        if (!held) return append(tarOf(key, row, index, forms, tally.floats));
        held.keys.push(key);
        held.rows.push(row);
        held.size += lengthOf(tarOf(key, row, index, new Map(), new Set()));
        if (held.size > limit) release();
      },
      finish() {
        release();
        flush();
        manifest.types = tally.typesOf(forms.keys(), (field) => {
          const { kind, name } = forms.get(field) as Form;
          const isTold = kind === 'files' || (kind !== 'json' && !tally.isNullable(field) && !tally.isGiven(field));
          return isTold ? undefined : name;
        });
        later((save) => save(MANIFEST_NAME, utf8(`${JSON.stringify(manifest)}\n`)));
      },
    };
  });
}
