// `npm run api -- --check` holds docs/api.txt to the source, and this holds it to what has been released.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { apiBreaks } from '../../scripts/api-breaks.mjs';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const released = read('../fixtures/stored/api-v1.txt');

test('all that was released is still offered', () => {
  expect(apiBreaks(released, read('../../docs/api.txt'))).toEqual([]);
});

test.each([
  ['function batchInfo(', 'function infoOf(', 'lost: shardfeed: batchInfo'],
  ['batchInfo(batch: object', 'batchInfo(batch: object, more: number', 'lost: shardfeed: batchInfo with 1 arguments'],
  ['    maxErrors?:', '    maxErrors:', 'lost: shardfeed: LoaderOptions.maxErrors is optional'],
  ['    maxErrors?:', '    must: true;\n    maxErrors?:', 'new: shardfeed: LoaderOptions.must is required'],
  ["'nearest' | ", '', "lost: shardfeed/image: Filter may be 'nearest'"],
  ['    unbatch(', '    flatten(', 'lost: shardfeed: Dataset.unbatch'],
])('a change of "%s" to "%s" is a break', (from, to, report) => {
  expect(apiBreaks(released, released.replace(from, to))).toContain(report);
});
