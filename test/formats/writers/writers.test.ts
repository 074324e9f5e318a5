// Files from the real writers against their own read-back. generate.py says how to make them.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { arrow } from 'shardfeed/arrow';
import { npy, npz } from 'shardfeed/formats';
import { hdf5 } from 'shardfeed/hdf5';
import { parquet } from 'shardfeed/parquet';
import { describe, expect, test } from 'vitest';
import { samplesOf } from '../common/digest.ts';
import { metadataOf } from '../common/helpers.ts';
import { rowsByPages } from '../parquet/by-pages.ts';
import { comparable, expectValues, revive } from './compare.ts';

const READERS = { parquet, arrow, hdf5, npz, npy: (path) => npy({ value: path }) };
const folder = process.env.SHARDFEED_WRITERS;
if (!folder) console.log('Skipped "files from the real writers": SHARDFEED_WRITERS is not set.');

describe.skipIf(!folder)('files from the real writers', () => {
  const names = folder ? readdirSync(folder).filter((name) => name.endsWith('.expected.json')) : [];
  test('are there', () => expect(names).not.toEqual([]));

  test.each(names)('%s', { timeout: 30_000 }, async (name) => {
    const { path, reader, options, columns, classes, sortBy } = JSON.parse(
      readFileSync(join(folder, name), 'utf8'),
      revive,
    );
    const dataset = READERS[reader](join(folder, path), options);
    await expectValues(dataset, columns, { sortBy });
    if (classes) expect((await metadataOf(dataset)).classes).toEqual(classes);
  });

  const files = folder ? readdirSync(folder, { recursive: true }).filter((name) => /^[^=]*\.parquet$/.test(name)) : [];
  test.each(files.filter((name) => !name.includes('hashed')))('%s by pages', { timeout: 30_000 }, async (name) => {
    const path = join(folder, name);
    const rows = await rowsByPages(new Uint8Array(readFileSync(path)), (count) => Math.ceil(count / 3));
    expect(comparable(rows)).toEqual(comparable(await samplesOf(parquet(path))));
  });
});
