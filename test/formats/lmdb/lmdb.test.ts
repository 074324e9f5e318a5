import { lmdb, pyxis } from 'shardfeed/formats';
import { expect, test } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { bytesOf, fixture, fixturesLike, readsWhole } from '../common/digest.ts';
import { array, expectResumes, metadataOf, refuses, serve } from '../common/helpers.ts';

const named = fixture('named.mdb');

test.each(fixturesLike(/plain\.mdb$/))("$name is as Python's lmdb reads it", readsWhole(lmdb));
test.each(fixturesLike(/pyxis\.mdb$/))("$name is as Python's lmdb and msgpack read it", readsWhole(pyxis));

test('reads named databases, and keys that are not text', async () => {
  const entries = await collect(lmdb(named, { database: 'binary', keys: 'bytes' }));
  expect(entries).toEqual([{ key: Uint8Array.of(255, 0), value: Uint8Array.of(118) }]);
  expect(await collect(lmdb(named, { database: 'empty' }))).toEqual([]);
});

test('pyxis finds data.mdb in a folder, orders fields, keeps their types and shows the metadata', async () => {
  const server = await serve({ '/set/data.mdb': bytesOf('pyxis.mdb') });
  const dataset = pyxis(`${server.url}/set/`, { fields: ['name', 'y'] }).batch(3);
  const [batch] = await collect(dataset);
  expect(Object.entries(batch)).toEqual([
    ['name', ['é0', 'é1', 'é2']],
    ['y', array('float32', [3], Float32Array.of(0, 1, 2))],
  ]);
  expect(await metadataOf(dataset)).toEqual({ nb_samples: '40', source: 'été' });
});

test('resumes a shuffled epoch', () =>
  expectResumes(
    pyxis(fixture('pyxis.mdb'), { fields: ['y'] })
      .shuffle()
      .batch(9),
  ));

test('names the cause of bad input', async () => {
  await refuses(lmdb(named), 'option', /named databases binary, empty, several. Choose one/);
  await refuses(lmdb(named, { database: 'binary' }), 'sample', /keys: 'bytes'/);
  await refuses(lmdb(named, { database: 'several' }), 'format', /dupsort/);
  await refuses(pyxis(named), 'option', /no named database "data_db"/);
  await refuses(pyxis(fixture('pyxis.mdb'), { fields: ['x'] }), 'option', /no field "x". Its fields are: X, y/);
  await refuses(lmdb(new File(['a,b'], 'x')), 'format', /not an LMDB file/);
  await refuses(lmdb(new File([bytesOf('plain.mdb').subarray(4)], 'x')), 'format', /32-bit/);
  await refuses(lmdb(new File([bytesOf('plain.mdb').subarray(0, -8192)], 'x')), 'format', /cut off|outside the file/);
  expect(() => lmdb(named, { keys: 'hex' })).toThrow(/keys must be one of/);
});
