// Checks that the readers' tests share, and writers for the larger files that they make on the spot.
import { createLoader, ShardfeedError } from 'shardfeed';
import { startShardServer } from 'shardfeed/testing';
import { expect, onTestFinished } from 'vitest';
import { collect } from '../../helpers/run.ts';
import { canon, EXPECTED } from './expected.ts';

export * from './expected.ts';

export async function expectFixture(dataset, name) {
  expect(canon(await collect(dataset))).toEqual(EXPECTED[name]);
}

/** Expects a typed error whose message matches, and gives it. */
export async function refusal(dataset, message, code = 'format') {
  const error = await collect(dataset).then(
    () => 'no error',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(ShardfeedError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
  return error;
}

/** Runs `use` on a loader, and closes it. */
export async function withLoader(dataset, options, use) {
  const loader = createLoader(dataset, { cache: false, ...options });
  try {
    return await use(loader);
  } finally {
    await loader.close();
  }
}

export const described = (dataset) => withLoader(dataset, {}, (loader) => loader.describe());

export const firstOf = (dataset, options = {}) =>
  withLoader(dataset, options, async (loader) => {
    for await (const item of loader) return item;
  });

export async function serve(files, options = {}) {
  const server = await startShardServer({ files, ...options });
  onTestFinished(() => server.close());
  return server;
}

export const raw = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);

export function npyBytes(descr, shape, data, fortran = false) {
  const header = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},), }`;
  return Buffer.concat([
    Buffer.from('\x93NUMPY\x01\x00\x76\x00', 'latin1'),
    Buffer.from(`${header.padEnd(117)}\n`),
    raw(data),
  ]);
}

/** Sets the checksum of the tar header at `at`. */
export function sealTarHeader(bytes, at = 0) {
  const header = raw(bytes).subarray(at, at + 512);
  header.fill(32, 148, 156);
  header.write(`${header.reduce((sum, byte) => sum + byte, 0).toString(8)}\0`, 148);
  return bytes;
}

export function tarBytes(members) {
  const parts = members.flatMap(([name, content]) => {
    const [header, data] = [Buffer.alloc(512), Buffer.from(content)];
    header.write(name);
    header.write(data.length.toString(8), 124);
    return [sealTarHeader(header), data, Buffer.alloc(-data.length & 511)];
  });
  return Buffer.concat([...parts, Buffer.alloc(1024)]);
}
