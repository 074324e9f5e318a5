// `shardfeed index`: a manifest for existing shards, which gives them a length and random access.
import { existsSync } from 'node:fs';
import { rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ShardfeedError } from '../../base/errors.ts';
import { kindsOf } from '../../formats/detect/data-files.ts';
import { sniff } from '../../formats/detect/sniff.ts';
import { plural } from '../../formats/detect/summary.ts';
import { onDisk } from '../../formats/folders/disk.ts';
import { itemsOf, listItems } from '../../formats/folders/listing.ts';
import { namesOf, splitsOfFiles } from '../../formats/folders/splits.ts';
import { indexShard } from '../../formats/shards/indexer.ts';
import { MANIFEST_NAME, MANIFEST_VERSION, type Manifest } from '../../formats/shards/manifest.ts';
import { withoutSecrets } from '../../io/files.ts';
import { cannotWrite } from '../node/folder.ts';
import { progressBar } from '../node/progress.ts';
import { command } from './command.ts';
import { filesOf, ioOf } from './source.ts';

const isRemote = (file: string) => /^https?:/i.test(file);
const isFolder = (path: string) => onDisk(path)?.isFolder;
const pathOnDisk = (file: string) => (file.startsWith('file:') ? fileURLToPath(file) : file);

/** A manifest holds URLs, so marks in a file's name are escaped. A token in a query is never stored. */
function pathFrom(manifest: string, file: string): string {
  if (isRemote(file)) return withoutSecrets(file);
  return relative(dirname(manifest), pathOnDisk(file)).split(sep).join('/').replace(/[%?#]/g, encodeURIComponent);
}

export const index = command({
  summary: 'Write the counts, offsets and hashes of tar or TFRecord shards to a manifest',
  usage: '<shards...>',
  count: [1, Infinity],
  flags: {
    out: { value: 'file', help: `Default: ${MANIFEST_NAME} beside the shards` },
    force: { help: 'Replace a manifest that exists' },
  },
  examples: ['shards/', "'data/train-{000..099}.tfrecord' --out data/train.json"],

  async run(args, { out, force }, terminal) {
    const { files: all } = await listItems(itemsOf(filesOf(args)));
    const shards = args.some(isFolder) ? (kindsOf(all)[0] ?? []) : all;
    const files = shards.map(({ file }) => file as string);
    const splits = namesOf(splitsOfFiles(shards.map(({ path }) => path)).map((found) => found?.name));
    if (splits.length > 1) {
      terminal.stderr.write(
        `The manifest will hold the splits ${splits.join(', ')} as one. Name the shards of one to keep them apart.\n`,
      );
    }
    if (files.length === 0) throw new ShardfeedError('option', `There are no shards in ${args.join(', ')}.`);
    const folder = isFolder(args[0]) ? args[0] : isRemote(files[0]) ? '.' : dirname(pathOnDisk(files[0]));
    const path = out ?? join(folder, MANIFEST_NAME);
    if (!path.endsWith('.json'))
      throw new ShardfeedError('option', `--out must end in .json, by which readers know a manifest.`);
    if (!force && existsSync(path))
      throw new ShardfeedError('option', `${path} exists. Replace it with --force, or choose --out.`);

    const io = ioOf(terminal);
    const bar = progressBar('Indexing', 'bytes', terminal.stderr);
    const partial = `${path}.${process.pid}.partial`;
    try {
      const reader = await sniff(io.open(files[0]), withoutSecrets(files[0]));
      if (reader !== 'webdataset' && reader !== 'tfrecord') {
        const message = `${withoutSecrets(files[0])} is read by ${reader}(), but only tar and TFRecord shards take a manifest. To make shards, see: shardfeed pack --help`;
        throw new ShardfeedError('option', message);
      }
      const manifest: Manifest = { version: MANIFEST_VERSION, format: reader, shards: [] };
      let total: number | undefined;
      if (!files.some(isRemote)) for (const file of files) total = (total ?? 0) + (await io.open(file).size());
      let done = 0;
      const onBytes = (count: number) => {
        done += count;
        bar.update(done, total);
      };
      for (const file of files)
        manifest.shards.push(await indexShard(io.open(file), reader, pathFrom(path, file), onBytes));
      await writeFile(partial, `${JSON.stringify(manifest)}\n`, { flush: true })
        .then(() => rename(partial, path))
        .catch((cause) => Promise.reject(cannotWrite(path, cause)));
      bar.end();
      const samples = manifest.shards.reduce((sum, shard) => sum + shard.samples, 0);
      terminal.print(
        `Indexed ${plural(samples, 'sample')} in ${plural(files.length, 'shard')}.\nRead them with ${reader}('${path}').`,
      );
    } finally {
      bar.end();
      await Promise.all([io.close(), rm(partial, { force: true })]);
    }
  },
});
