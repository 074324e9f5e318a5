// Makes the benchmark's files, once, with the figures that every loader's output is checked against.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { mdsWriter, toFolder } from '../src/public/node.ts';
import { nativePeers, PYTHON } from './native.ts';
import type { Facts } from './page/facts.ts';

export const FASHION = process.env.FASHION_MNIST ?? '/usr/share/datasets/fashion-mnist';
/** Raised when the files change, so that those of an earlier run are made again. */
const VERSION = 2;

/** Shards of photos, by their folder and their number. The photos repeat as often as that takes. */
const PHOTO_SETS = {
  photos: ['photos', 480],
  large: ['photos', 1800],
  flowers: ['flowers', 640],
  camera: ['camera', 16],
} as const;

/** The folders of the two sets of photos: the given one twice, or those of the corpus. */
function photoFolders(given: string | undefined): string[] {
  if (given) return [resolve(given), resolve(given)];
  const corpus = process.env.SHARDFEED_CORPUS;
  if (!corpus) throw new Error('Give a folder of JPEG photos, or set SHARDFEED_CORPUS.');
  return [resolve(corpus, 'photos-imagenet'), resolve(corpus, 'photos/flowers')];
}

export async function prepare(folder: string, photos: string | undefined): Promise<Facts> {
  const sources = photoFolders(photos);
  const [file, madeFrom] = [join(folder, 'facts.json'), `${VERSION} ${sources}`];
  const known = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
  if (known?.madeFrom === madeFrom) return known;

  console.log(`Making the data in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  execFileSync(PYTHON, [join(import.meta.dirname, 'data.py'), folder, FASHION, ...sources], { stdio: 'inherit' });
  const native = nativePeers(folder);
  const facts = { moments: await native.call('moments'), bytes: {}, files: {}, madeFrom };
  native.close();
  for (const [set, [from, count]] of Object.entries(PHOTO_SETS)) {
    const jpegs = readdirSync(join(folder, from)).map((name) => readFileSync(join(folder, from, name)));
    const samples = Array.from({ length: count }, (_, i) => ({ image: jpegs[i % jpegs.length], label: i % 5 }));
    const writer = mdsWriter(toFolder(join(folder, `${set}-mds`)), { hashes: [], columns: { label: 'int32' } });
    await writer.writeAll(samples);
    facts.bytes[set] = samples.reduce((sum, { image }) => sum + image.length, 0);
    facts.files[set] = jpegs.length;
  }
  writeFileSync(file, JSON.stringify(facts));
  return facts;
}
