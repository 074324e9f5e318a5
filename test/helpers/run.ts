// Running pipelines in tests, and finding the folder of real files.
import { join } from 'node:path';
import { createLoader } from 'shardfeed';
import { describe } from 'vitest';

/** The rest of a loader's epoch. */
export async function drain(loader) {
  const items = [];
  for await (const item of loader) items.push(item);
  return items;
}

/** One epoch, on this thread and without a cache. */
export async function collect(dataset, options = {}) {
  const loader = createLoader(dataset, { cache: false, log: 'silent', ...options });
  try {
    return await drain(loader);
  } finally {
    await loader.close();
  }
}

export const corpus = (path: string) => join(process.env.SHARDFEED_CORPUS ?? '', path);

export function describeCorpus(name: string, tests: () => void) {
  if (process.env.SHARDFEED_CORPUS) return describe(name, tests);
  console.log(`Skipped "${name}": SHARDFEED_CORPUS is not set.`);
  return describe.skip(name, (test) => test('needs SHARDFEED_CORPUS'));
}

/** The warnings of a loader after its first `steps` batches, or its whole epoch. */
export async function warningsOf(dataset, steps = Infinity, options = {}) {
  const loader = createLoader(dataset, { cache: false, log: 'silent', ...options });
  try {
    let step = 0;
    for await (const _ of loader) if (++step === steps) break;
    return loader.stats().warnings;
  } finally {
    await loader.close();
  }
}
