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

export async function metadataOf(dataset) {
  const loader = createLoader(dataset, { cache: false, log: 'silent' });
  onTestFinished(() => loader.close());
  return (await loader.describe()).metadata;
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
