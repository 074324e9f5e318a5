// `shardfeed download`: copies a standard dataset into a folder that can serve as its mirror.
import { createHash } from 'node:crypto';
import { createReadStream, existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { checkChoice } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { CATALOGUE, type CatalogueFile, type DatasetName, unzippedHashName } from '../../formats/datasets/catalogue.ts';
import { sibling } from '../../io/files.ts';
import type { ByteFile } from '../../io/types.ts';
import { cannotWrite } from '../node/folder.ts';
import { progressBar } from '../node/progress.ts';
import { command, type Terminal } from './command.ts';
import { ioOf } from './source.ts';

const NAMES = Object.keys(CATALOGUE) as DatasetName[];

async function hashOfFile(path: string): Promise<string> {
  const hash = createHash('sha256');
  for await (const piece of createReadStream(path)) hash.update(piece);
  return hash.digest('hex');
}

/** Some servers, such as Vite's, have the browser unzip `.gz` files. The reader then checks the content's hash. */
async function noteUnzippedHash(folder: string, { name, unzipped }: CatalogueFile): Promise<void> {
  const path = join(folder, unzippedHashName(name));
  if (unzipped || !name.endsWith('.gz') || existsSync(path)) return;
  const hash = createHash('sha256');
  await pipeline(createReadStream(join(folder, name)), createGunzip(), hash);
  await writeFile(path, `${hash.digest('hex')}  ${name.slice(0, -'.gz'.length)}\n`);
}

/** The file gets its name only when all of it has arrived and matches. */
async function copy(source: ByteFile, path: string, entry: CatalogueFile, verify: boolean, terminal: Terminal) {
  const partial = `${path}.${process.pid}.partial`;
  const bar = progressBar(entry.name, 'bytes', terminal.stderr);
  const hash = createHash('sha256');
  let done = 0;
  async function* pieces() {
    for await (const piece of source.stream()) {
      hash.update(piece);
      done += piece.length;
      bar.update(done, verify ? entry.size : undefined);
      yield piece;
    }
  }
  try {
    await writeFile(partial, pieces(), { flush: true });
    const found = hash.digest('hex');
    if (verify && found !== entry.sha256) {
      const message = `${source.name} has the SHA-256 ${found}, but the published file has ${entry.sha256}. Use another mirror, or --no-verify for a copy that was compressed anew.`;
      throw new ShardfeedError('changed', message, { file: source.name });
    }
    await rename(partial, path);
  } finally {
    bar.end();
    await rm(partial, { force: true });
  }
}

export const download = command({
  summary: `Copy a standard dataset into a folder, to host as a mirror`,
  usage: `<${NAMES.join('|')}> <folder>`,
  count: [2, 2],
  flags: {
    mirror: { value: 'url', help: 'A folder to copy from. Default: the publisher, or an established copy' },
    'no-verify': { help: 'Accept files whose hashes differ from the published ones' },
  },
  examples: ['mnist public/mnist', 'cifar-10 data/cifar --mirror https://example.org/cifar/'],

  async run([name, folder], { mirror, 'no-verify': trusting }, terminal) {
    const { base, files } = CATALOGUE[checkChoice('The dataset', name, NAMES)];
    const from = mirror?.replace(/\/*(\?|$)/, '/$1') ?? base;
    const io = ioOf(terminal);
    try {
      await mkdir(folder, { recursive: true });
      for (const entry of files) {
        const path = join(folder, entry.name);
        if (!existsSync(path)) await copy(io.open(sibling(from, entry.name)), path, entry, !trusting, terminal);
        else if (trusting || (await hashOfFile(path)) === entry.sha256) terminal.print(`${path} is already there.`);
        else
          throw new ShardfeedError('changed', `${path} is not the published file. Move it away first.`, { file: path });
        if (!trusting) await noteUnzippedHash(folder, entry);
      }
    } catch (error) {
      throw cannotWrite(folder, error);
    } finally {
      await io.close();
    }
    terminal.print(`${folder} holds ${name}. Host it, and give its URL as the dataset's mirror option.`);
  },
});
