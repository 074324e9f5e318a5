// What both writers promise about their target: all or nothing, and nothing overwritten.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createLoader } from 'shardfeed';
import { mds, webdataset } from 'shardfeed/formats';
import { mdsWriter, toFolder, webdatasetWriter } from 'shardfeed/node';
import { describe, expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { scratch } from './writer-helpers.ts';

describe.each([
  ['index.json', mdsWriter, mds],
  ['manifest.json', webdatasetWriter, webdataset],
])('%s', (index, writerOf, reader) => {
  const started = async (folder, options = {}) => {
    const writer = writerOf(toFolder(folder), { shardBytes: 1, ...options });
    for (const cls of [0, 1, 2]) await writer.write({ cls });
    return writer;
  };

  test('a dataset written sample by sample appears on close, with its metadata', async () => {
    const parent = scratch();
    const folder = join(parent, 'out');
    const writer = await started(folder, { metadata: { classes: ['é', 'b'] } });
    expect(existsSync(folder)).toBe(false);
    const { samples, files } = await writer.close();
    expect([samples, files.length, files.at(-1).name]).toEqual([3, 4, index]);
    expect(readdirSync(parent)).toEqual(['out']);
    const loader = createLoader(reader(join(folder, index)));
    expect(await loader.describe()).toMatchObject({ length: 3, metadata: { classes: ['é', 'b'] } });
    await loader.close();
    await expect(writer.write({ cls: 3 })).rejects.toMatchObject({ code: 'closed' });
  });

  test('an empty folder is filled in place, even after a writer was killed there', async () => {
    const folder = scratch();
    const { ino } = statSync(folder);
    await started(folder);
    await (await started(folder)).close();
    expect(statSync(folder).ino).toBe(ino);
    expect(readdirSync(folder).filter((name) => !name.startsWith('.'))).toHaveLength(4);
  });

  test('the stored sample still opens, and is still what gets written', async () => {
    const stored = join('test/fixtures/stored', `written-${reader.name}-v1`);
    const samples = [0, 1].map((cls) => ({
      cls,
      npy: { dtype: 'int16', shape: [2], data: Int16Array.of(cls, -7) },
      txt: 'é',
    }));
    const write = (folder) => writerOf(toFolder(folder), { metadata: { classes: ['a', 'b'] } }).writeAll(samples);
    if (process.env.SHARDFEED_WRITE_FIXTURES) await write(stored);
    expect(await collect(reader(join(stored, index)))).toMatchObject(samples);
    const folder = scratch();
    for (const { name } of (await write(folder)).files) {
      expect(readFileSync(join(folder, name)), name).toEqual(readFileSync(join(stored, name)));
    }
  });

  test('an abort, a bad sample and a failing source leave nothing', async () => {
    const parent = scratch();
    const folder = join(parent, 'out');
    await (await started(folder)).abort();
    const writer = await started(folder);
    await expect(writer.write({ cls: Symbol() })).rejects.toMatchObject({ code: 'sample', record: 3 });
    await expect(writer.close()).rejects.toMatchObject({ code: 'sample' });
    function* failing() {
      yield { cls: 1 };
      throw new Error('lost');
    }
    await expect((await started(folder)).writeAll(failing())).rejects.toThrow('lost');
    expect(readdirSync(parent)).toEqual([]);
  });

  test('files in the folder stay, also when they arrive during the writing', async () => {
    const folder = join(scratch(), 'out');
    const writer = await started(folder);
    mkdirSync(folder);
    writeFileSync(join(folder, index), 'mine');
    await expect(writer.close()).rejects.toThrow('already holds files');
    expect(() => toFolder(folder)).toThrow('already holds files');
    expect(readdirSync(folder)).toEqual([index]);
    expect(readFileSync(join(folder, index), 'utf8')).toBe('mine');
  });

  test('a function gets the files in order, even when writes are not awaited', async () => {
    const names = [];
    const writer = writerOf(
      (name) => new Promise((resolve) => setTimeout(resolve, 9 - 3 * names.length)).then(() => names.push(name)),
      { shardBytes: 1 },
    );
    for (const cls of [0, 1, 2]) writer.write({ cls });
    await writer.close();
    expect(names.map((name) => /(\d)\.\w+$/.exec(name)?.[1] ?? name)).toEqual(['0', '1', '2', index]);
  });
});
