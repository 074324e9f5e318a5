// The source that `pack`, `inspect` and `index` are given: paths, URLs, a folder or a module.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { Sample } from '../../base/values.ts';
import { detect } from '../../formats/detect/detect.ts';
import { datasetOf } from '../../formats/detect/open.ts';
import type { Entry } from '../../formats/detect/recipe.ts';
import { printable } from '../../formats/detect/summary.ts';
import { createIo } from '../../io/io.ts';
import type { Io } from '../../io/types.ts';
import { Dataset } from '../../pipeline/dataset.ts';
import { listFolder } from '../node/list.ts';
import type { Terminal } from './command.ts';

/** Long, because a large shuffle window fills without a sample coming out. */
export const TIMEOUT_MS = 600_000;

export const SOURCE_FLAGS = {
  reader: { value: 'name', help: 'Such as csv, parquet or classFolders. Default: detected' },
  options: { value: 'json', help: 'The reader\'s options, such as \'{"columns": ["a", "b"]}\'' },
} as const;

export function ioOf({ signal, stderr }: Terminal): Io {
  const warn = (message: string) => void stderr.write(`${printable(message)}\n`);
  return createIo({ base: process.cwd(), cache: false, timeout: TIMEOUT_MS, signal, count() {}, warn });
}

function statsOf(path: string) {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

export const isFolder = (path: string) => statsOf(path)?.isDirectory() ?? false;

/** A name that exists on the disk means that file, whatever marks it holds. Any other is a URL or a pattern. */
export function entriesOf(args: string[]): Entry[] {
  return args.flatMap((arg) => {
    if (isFolder(arg)) {
      // Beside other folders, its own name is part of each path, as a class needs.
      const prefix = args.length > 1 ? `${resolve(arg).replace(/.*[/\\]/, '')}/` : '';
      return listFolder(arg).map(({ path, file }) => ({ path: prefix + path, file }));
    }
    return [{ path: arg, file: /[{}?#]|::/.test(arg) && statsOf(arg) ? pathToFileURL(arg).href : arg }];
  });
}

async function fromModule(path: string): Promise<Dataset<Sample>> {
  const { default: dataset } = await import(pathToFileURL(path).href).catch((cause) => {
    throw new ShardfeedError('option', `${path} did not load: ${messageOf(cause)}`, { file: path, cause });
  });
  if (!(dataset instanceof Dataset)) throw optionError(`The default export of ${path}`, 'a Dataset', dataset);
  return dataset;
}

export async function openSource(args: string[], flags: { reader?: string; options?: string }, terminal: Terminal) {
  if (args.length === 1 && /\.m?[jt]s$/.test(args[0]) && !flags.reader) {
    return { name: 'module', dataset: await fromModule(args[0]) };
  }
  const io = ioOf(terminal);
  const request = {
    entries: entriesOf(args),
    folder: args.some(isFolder),
    reader: flags.reader,
    options: flags.options,
  };
  const recipe = await detect(request, io).finally(() => io.close());
  if (recipe.note) terminal.stderr.write(`${printable(recipe.note)}\n`);
  return { name: recipe.reader, dataset: await datasetOf(recipe) };
}
