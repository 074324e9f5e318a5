// `shardfeed pack`: any source into MDS or WebDataset shards.
import { join } from 'node:path';
import { checkChoice } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import type { Sample } from '../../base/values.ts';
import { listed } from '../../formats/common/field-choice.ts';
import { formatBytes, plural, printable } from '../../formats/detect/summary.ts';
import { type MdsWriterOptions, mdsWriter } from '../../formats/mds/writer.ts';
import { MANIFEST_NAME } from '../../formats/shards/manifest.ts';
import { type WebdatasetWriterOptions, webdatasetWriter } from '../../formats/webdataset/writer.ts';
import { createLoader } from '../../loader/create.ts';
import { peek } from '../inspector/peek.ts';
import { toFolder } from '../node/folder.ts';
import { progressBar } from '../node/progress.ts';
import { bytesOfSize, command, integerOf, pairsOf } from './command.ts';
import { placeFields, shrink } from './shrink.ts';
import { openSource, SOURCE_FLAGS, TIMEOUT_MS } from './source.ts';

const WINDOW_BYTES = 2 ** 30;

function select(sample: Sample, fields: string[]): Sample {
  const absent = fields.find((field) => !Object.hasOwn(sample, field));
  if (absent === undefined) return Object.fromEntries(fields.map((field) => [field, sample[field]]));
  throw new ShardfeedError('option', `--fields names "${absent}", but the fields are ${listed(Object.keys(sample))}.`);
}

export const pack = command({
  summary: 'Turn any source into MDS or WebDataset shards',
  usage: '<source...> <folder>',
  count: [2, Infinity],
  flags: {
    format: { value: 'name', help: 'mds (default) or webdataset' },
    'shard-size': { value: 'size', help: 'Before compression. Default 64MiB, and 8MiB with --compression' },
    compression: { value: 'name', help: 'gz, or for MDS zstd. Default none, which allows range reads' },
    hash: { value: 'name', multiple: true, help: 'A hash for the MDS index: sha1, sha256, sha384 or sha512' },
    column: { value: 'field=type', multiple: true, help: "A field's MDS encoding, such as label=uint8" },
    fields: { value: 'a,b', help: 'Keep only these fields' },
    shuffle: { help: 'Shuffle the samples' },
    window: { value: 'size', help: 'The memory for --shuffle. Default 1GiB' },
    seed: { value: 'n', help: 'The seed for --shuffle. Default 0' },
    limit: { value: 'n', help: 'Stop after this many samples' },
    resize: { value: 'pixels', help: 'Shrink photos so that their shorter side is this long' },
    quality: { value: '1..100', help: 'The JPEG quality for --resize. Default 90' },
    'max-errors': { value: 'n', help: 'Leave out up to this many damaged samples. Default 0' },
    ...SOURCE_FLAGS,
  },
  examples: ['photos/ shards --shuffle --resize 256', 'train.csv shards --compression zstd', 'pipeline.mjs shards'],

  async run(args, flags, terminal) {
    const folder = args.at(-1) as string;
    const format = checkChoice('--format', flags.format ?? 'mds', ['mds', 'webdataset']);
    const needs = { hash: '--format mds', column: '--format mds', window: '--shuffle', quality: '--resize' } as const;
    const given = { '--format mds': format === 'mds', '--shuffle': flags.shuffle, '--resize': flags.resize };
    for (const [flag, other] of Object.entries(needs)) {
      if (flag in flags && !given[other]) throw new ShardfeedError('option', `--${flag} works only with ${other}.`);
    }
    const [size, quality] = [integerOf('resize', flags.resize, 1), integerOf('quality', flags.quality, 1, 100)];
    const limit = integerOf('limit', flags.limit, 1);
    const fields = flags.fields?.split(',').map((field) => field.trim());
    const shardBytes = bytesOfSize('shard-size', flags['shard-size']);
    const [seed, maxErrors] = [integerOf('seed', flags.seed) ?? 0, integerOf('max-errors', flags['max-errors'])];
    const target = toFolder(folder);

    let { dataset } = await openSource(args.slice(0, -1), flags, terminal);
    const first =
      size &&
      (await peek(createLoader(dataset, { cache: false, log: 'silent', maxErrors, signal: terminal.signal }), 1));
    const pixelBoxes = !!first && first.metadata.boxFormat === 'xyxy';
    const places = first && !pixelBoxes ? placeFields(first.samples[0] ?? {}) : [];
    if (places.length > 0) {
      terminal.stderr.write(
        `--resize leaves ${printable(listed(places))} unchanged. Places in pixels will not fit the smaller images.\n`,
      );
    }
    if (flags.shuffle)
      dataset = dataset.shuffle({ window: { bytes: bytesOfSize('window', flags.window) ?? WINDOW_BYTES } });
    if (limit) dataset = dataset.take(limit);
    if (fields) dataset = dataset.map((sample) => select(sample, fields));
    if (size) dataset = dataset.map((sample) => shrink(sample, { size, quality }, pixelBoxes));
    const loader = createLoader(dataset, {
      seed,
      maxErrors,
      cache: false,
      timeout: TIMEOUT_MS,
      signal: terminal.signal,
    });
    const bar = progressBar('Packing', 'samples', terminal.stderr);
    try {
      const { length, fields: found, metadata: described } = await loader.describe();
      // These two tell how the source stores its fields, which is not how the shards will.
      const { columns: _columns, types: _types, ...metadata } = described;
      if (limit) delete metadata.counts;
      if (length === Infinity) throw new ShardfeedError('option', 'The source has no end. Give --limit.');
      // A float field whose values happen to be whole must not come back as integers.
      const types = Object.entries(found).flatMap(([name, { kind, dtype }]) =>
        kind !== 'array' && dtype ? [[name, dtype]] : [],
      );
      const common = {
        types: Object.fromEntries(types),
        shardBytes,
        compression: flags.compression,
        metadata: Object.keys(metadata).length > 0 ? metadata : undefined,
      };
      const columns = Object.fromEntries(pairsOf('column', flags.column));
      const writer =
        format === 'mds'
          ? mdsWriter(target, { ...common, columns, hashes: flags.hash } as MdsWriterOptions)
          : webdatasetWriter(target, common as WebdatasetWriterOptions);
      async function* counted() {
        let done = 0;
        for await (const sample of loader) {
          yield sample;
          bar.update(++done, length);
        }
        terminal.signal.throwIfAborted();
      }
      const { samples, files } = await writer.writeAll(counted());
      bar.end();
      const bytes = formatBytes(files.reduce((sum, file) => sum + file.bytes, 0));
      const skipped = loader.stats().skipped.length;
      terminal.print(`Packed ${plural(samples, 'sample')} into ${plural(files.length - 1, 'shard')} (${bytes}).`);
      // The loader lists only the first thousand.
      if (skipped) terminal.print(`Left out ${plural(skipped, 'damaged sample')}${skipped < 1000 ? '' : ' or more'}.`);
      terminal.print(`Read them with ${format}('${join(folder, format === 'mds' ? 'index.json' : MANIFEST_NAME)}').`);
      if (format === 'webdataset')
        terminal.print(`In Python: load_dataset('webdataset', data_files='${join(folder, '*.tar*')}')`);
    } finally {
      bar.end();
      await loader.close();
    }
  },
});
