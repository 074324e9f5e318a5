// Makes the benchmark's files, once, and says what their values average so that every loader's output can be checked.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { draws } from '../src/base/random/draws.ts';
import { mdsWriter, toFolder } from '../src/public/node.ts';
import { COLUMNS, type Facts, PHOTO_SETS, TABLE_ROWS, TOKEN_ROWS, VOCABULARY, WINDOW } from './page/facts.ts';

/** Debian's own Python has Debian's PyTorch and Pillow. */
export const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';
export const FASHION = process.env.FASHION_MNIST ?? '/usr/share/datasets/fashion-mnist';

export function prepare(folder: string, photos: string): Promise<Facts> | Facts {
  const file = join(folder, 'facts.json');
  const known = existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
  if (known?.source === photos) return known;
  console.log(`Making the data in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return makePhotos(folder, photos).then((own) => {
    const means = { ...own.means, small: makeSmall(folder), table: makeTable(folder), tokens: makeTokens(folder) };
    const facts = { ...own, means, source: photos };
    writeFileSync(file, JSON.stringify(facts));
    return facts;
  });
}

function makeSmall(folder: string): number {
  const [images, labels] = ['images-idx3', 'labels-idx1'].map((name) =>
    gunzipSync(readFileSync(`${FASHION}/train-${name}-ubyte.gz`)),
  );
  writeFileSync(join(folder, 'images.idx'), images);
  writeFileSync(join(folder, 'labels.idx'), labels);
  // A pixel near the border is inside fewer of the 9 × 9 crops.
  const kept = (at: number) => Math.min(9, at + 5, 32 - at) / 9;
  let sum = 0;
  for (let i = 0; i < 60_000 * 784; i++) sum += images[16 + i] * kept(i % 28) * kept(Math.floor(i / 28) % 28);
  return sum / (60_000 * 784 * 255);
}

async function makePhotos(folder: string, source: string) {
  const means = JSON.parse(
    execFileSync(PYTHON, [join(import.meta.dirname, 'photos.py'), source, folder], { encoding: 'utf8' }),
  );
  const read = (name: string) => readdirSync(join(folder, name)).map((file) => readFileSync(join(folder, name, file)));
  const jpegs = { photos: read('photos'), camera: read('camera') };
  const bytes: Record<string, number> = {};
  for (const [set, { from, count, size }] of Object.entries(PHOTO_SETS)) {
    const own = jpegs[from];
    const mean = own.reduce((sum, jpeg) => sum + jpeg.length, 0) / own.length;
    const samples = Array.from({ length: count ?? Math.round(size / mean) }, (_, i) => ({
      image: own[i % own.length],
      label: i % 5,
    }));
    await mdsWriter(toFolder(join(folder, `${set}-mds`)), { hashes: [], columns: { label: 'int32' } }).writeAll(
      samples,
    );
    bytes[set] = samples.reduce((sum, { image }) => sum + image.length, 0);
  }
  return { means, bytes, files: { photos: jpegs.photos.length, camera: jpegs.camera.length } };
}

function makeTable(folder: string): number {
  const random = draws(1);
  const columns = COLUMNS.map((name) => ({
    name,
    type: 'DOUBLE',
    data: Float64Array.from({ length: TABLE_ROWS }, () => Math.round(random() * 1e6) / 1e6),
  }));
  const label = {
    name: 'label',
    type: 'INT32',
    data: Int32Array.from({ length: TABLE_ROWS }, () => Math.floor(random() * 2)),
  };
  const all = [...columns, label];
  const lines = Array.from({ length: TABLE_ROWS }, (_, row) => all.map(({ data }) => data[row]).join());
  writeFileSync(join(folder, 'table.csv'), `${all.map(({ name }) => name)}\n${lines.join('\n')}\n`);
  const columnData = all.map((column) => ({ ...column, nullable: false }));
  writeFileSync(
    join(folder, 'table.parquet'),
    new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 65_536 })),
  );
  return 0.5;
}

function makeTokens(folder: string): number {
  const random = draws(2);
  writeFileSync(
    join(folder, 'tokens.bin'),
    Uint16Array.from({ length: TOKEN_ROWS * WINDOW }, () => random() * VOCABULARY),
  );
  return (VOCABULARY - 1) / 2;
}
