// HDF5 data that lies elsewhere is never read as zeros.
import { hdf5 } from 'shardfeed/hdf5';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { fixture } from '../common/digest.ts';
import { refuses, warningsOf } from '../common/helpers.ts';

const path = fixture('writers/links.h5');

test('links and virtual datasets within the file are followed', async () => {
  const dataset = hdf5(path, { fields: { alias: 'alias', near: 'odd/near' } });
  expect(await collect(dataset)).toEqual([0, 1, 2, 3].map((i) => ({ alias: i, near: i })));
  expect(await warningsOf(dataset)).toEqual([]);
});

test('links that lead out of the file are counted in one warning', async () => {
  expect(Object.keys((await collect(hdf5(path)))[0])).toEqual(['alias', 'x']);
  expect(await warningsOf(hdf5([path, path]))).toEqual([
    expect.stringMatching(/leaves out 4 links.*\/dangling, \/outside/),
  ]);
});

test.each([
  ['odd/far', /virtual dataset "\/odd\/far" maps the file other.h5/],
  ['odd/relayed', /maps the file other.h5/],
  ['odd/lost', /maps "\/nothing", which is not in the file/],
  ['odd/linked', /maps "\/outside"/],
  ['odd/foreign', /filter/],
  ['odd/raw', /other files is not supported/],
  ['outside', /"\/outside" is a link to other.h5/],
  ['outside/inner', /"\/outside" is a link to other.h5/],
  ['dangling', /is a link to \/nothing/],
])('%s is refused', (name, message) => refuses(hdf5(path, { fields: [name] }), 'format', message));
