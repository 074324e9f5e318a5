// What the tests of the table formats and the standard datasets share.
import { createLoader } from 'shardfeed';
import { startShardServer } from 'shardfeed/testing';
import { expect, onTestFinished } from 'vitest';
import { collect, drain } from '../../helpers/run.ts';

export async function serve(files, options = {}) {
  const server = await startShardServer({ files, ...options });
  onTestFinished(() => server.close());
  return server;
}

function loaderOf(dataset) {
  const loader = createLoader(dataset, { cache: false, log: 'silent' });
  onTestFinished(() => loader.close());
  return loader;
}

export const describeOf = (dataset) => loaderOf(dataset).describe();
export const metadataOf = async (dataset) => (await describeOf(dataset)).metadata;

/** The warnings of one epoch. */
export async function warningsOf(dataset) {
  const loader = loaderOf(dataset);
  await drain(loader);
  return loader.stats().warnings;
}

export function refuses(dataset, code: string, message: RegExp) {
  return expect(collect(dataset)).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
}

/** Resumes after every item, and compares the rest. */
export async function expectResumes(dataset) {
  const loader = createLoader(dataset, { cache: false, seed: 1 });
  const [items, states] = [[], []];
  for await (const item of loader) {
    items.push(item);
    states.push(JSON.parse(JSON.stringify(loader.state())));
  }
  await loader.close();
  expect(items.length).toBeGreaterThan(1);
  for (const [i, state] of states.slice(0, -1).entries()) {
    const resumed = createLoader(dataset, { cache: false, seed: 1, state });
    expect(await drain(resumed)).toEqual(items.slice(i + 1));
    await resumed.close();
  }
}

export const array = (dtype, shape, data) => ({ dtype, shape, data });
