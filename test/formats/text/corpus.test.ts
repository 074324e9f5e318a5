// Real files, against what Python reads from them.
import { readdirSync, readFileSync } from 'node:fs';
import { createLoader } from 'shardfeed';
import { csv, json, jsonl, text } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect, corpus, describeCorpus } from '../../helpers/run.ts';
import { digest, EXPECTED, samplesOf } from './values.ts';

describeCorpus('text files', () => {
  test.each(Object.keys(EXPECTED.csv))('%s, with no options', async (path) => {
    const dataset = csv(corpus(path));
    const samples = await samplesOf(dataset);
    // An object puts names such as 2015 first, so the order comes from the description.
    const loader = createLoader(dataset, { cache: false, log: 'silent' });
    const { columns } = (await loader.describe()).metadata;
    await loader.close();
    const rows = samples.map((sample) => columns.map((name) => sample[name]));
    expect({ names: digest([columns]).sha256, ...digest(rows) }).toEqual(EXPECTED.csv[path]);
  });

  test('csv-spectrum', async () => {
    const names = readdirSync(corpus('csv/csv-spectrum/csvs'));
    expect(names).toHaveLength(11);
    for (const name of names) {
      const twin = corpus(`csv/csv-spectrum/json/${name.replace('.csv', '.json')}`);
      const expected = JSON.parse(readFileSync(twin, 'utf8'));
      expect(
        await collect(csv(corpus(`csv/csv-spectrum/csvs/${name}`), { types: 'string', missing: [] })),
        name,
      ).toEqual(expected);
      expect(await collect(json(twin)), name).toEqual(expected);
    }
  });

  test('JSON Lines', async () => {
    expect(digest((await samplesOf(jsonl(corpus('jsonl/gsm8k-test.jsonl')))).map(Object.values))).toEqual(
      EXPECTED.jsonl,
    );
  });

  test('text', async () => {
    const path = corpus('text/tinyshakespeare.txt');
    const batches = await collect(text(path).batch(5000));
    expect(digest(batches.flatMap((batch) => batch.text.map((line) => [line])))).toEqual(EXPECTED.lines);
    expect((await collect(text(path, { by: 'file' })))[0].text === readFileSync(path, 'utf8')).toBe(true);
  });
});
