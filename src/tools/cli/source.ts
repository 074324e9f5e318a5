// The source that `pack`, `inspect` and `index` are given: paths, URLs, a folder or a module.
import { pathToFileURL } from 'node:url';
import { checkChoice, optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import { isRecord, type Sample } from '../../base/values.ts';
import { openDetected } from '../../formats/detect/open.ts';
import { READER_NAMES } from '../../formats/detect/readers.ts';
import { printable } from '../../formats/detect/summary.ts';
import { diskUrl, onDisk } from '../../formats/folders/disk.ts';
import { createIo } from '../../io/io.ts';
import type { Io } from '../../io/types.ts';
import { Dataset } from '../../pipeline/dataset.ts';
import type { Terminal } from './command.ts';

/** Long, because a large shuffle window fills without a sample coming out. */
export const TIMEOUT_MS = 600_000;

export const SOURCE_FLAGS = {
  split: { value: 'name', help: 'Such as train or val, where the source holds several' },
  reader: { value: 'name', help: 'Such as csv, parquet or classFolders. Default: detected' },
  options: { value: 'json', help: 'The reader\'s options, such as \'{"columns": ["a", "b"]}\'' },
} as const;

export function ioOf({ signal, stderr }: Terminal): Io {
  const warn = (message: string) => void stderr.write(`${printable(message)}\n`);
  return createIo({ base: process.cwd(), cache: false, timeout: TIMEOUT_MS, signal, count() {}, warn });
}

/** A name that exists on the disk means that file, whatever marks it holds. Any other is a URL or a pattern. */
export const filesOf = (args: string[]): string[] =>
  args.map((arg) => (/[{}?#]|::/.test(arg) && onDisk(arg) ? diskUrl(arg) : arg));

/** A message that shows an option as code, with the command's flag in its place. */
export const withFlags = (message: string): string =>
  message.replace(/as with \{ (\w+): '(.*)' \}/, (_, option, value) =>
    option in SOURCE_FLAGS
      ? `as with --${option} ${value}`
      : `as with --options '${JSON.stringify({ [option]: value })}'`,
  );

function parseOptions(text: string | undefined): Record<string, unknown> | undefined {
  if (!text?.trim()) return undefined;
  try {
    const options = JSON.parse(text);
    if (isRecord(options)) return options;
    throw new Error('it is not an object');
  } catch (cause) {
    const message = `The reader's options must be JSON such as {"columns": ["a"]}, but: ${messageOf(cause)}.`;
    throw new ShardfeedError('option', message, { cause });
  }
}

async function fromModule(path: string): Promise<Dataset<Sample>> {
  const { default: dataset } = await import(pathToFileURL(path).href).catch((cause) => {
    throw new ShardfeedError('option', `${path} did not load: ${messageOf(cause)}`, { file: path, cause });
  });
  if (!(dataset instanceof Dataset)) throw optionError(`The default export of ${path}`, 'a Dataset', dataset);
  return dataset;
}

export async function openSource(
  args: string[],
  flags: { split?: string; reader?: string; options?: string },
  { signal }: Terminal,
): Promise<{ dataset: Dataset<Sample>; reader: string; split?: string; splits: string[] }> {
  if (args.length === 1 && /\.m?[jt]s$/.test(args[0]) && !flags.reader) {
    if (flags.split)
      throw new ShardfeedError('option', '--split does not apply to a module. Export the split from it.');
    return { reader: 'module', dataset: await fromModule(args[0]), splits: [] };
  }
  const named = flags.reader ? checkChoice('The reader', flags.reader, READER_NAMES) : undefined;
  const request = { split: flags.split, reader: named, options: parseOptions(flags.options), signal };
  const [dataset, { reader, split, splits }] = await openDetected(filesOf(args), request);
  return { dataset, reader, split, splits };
}
