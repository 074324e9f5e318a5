// Visits to a host, from a page that may be its own. They start no worker, which could not load while the host is away.
import { createLoader } from 'shardfeed';
import { files } from '../../src/formats/folders/files.ts';
import { fingerprint } from '../../src/tools/testing/fingerprint.ts';
import { pipelines } from './hosts.pipeline.ts';

async function run(datasets, options) {
  const result = { prints: [], requests: 0, bytes: 0, retries: 0, warnings: [] };
  for (const dataset of datasets) {
    const loader = createLoader(dataset, { seed: 1, log: 'silent', ...options });
    try {
      for await (const batch of loader) result.prints.push(fingerprint(batch));
    } catch ({ code, message }) {
      return { error: { code, message } };
    } finally {
      const { network, warnings } = loader.stats();
      for (const name of ['requests', 'bytes', 'retries']) result[name] += network[name];
      result.warnings.push(...warnings);
      await loader.close();
    }
  }
  return result;
}

export const visit = (folder, zipped, options) => run(pipelines(folder, zipped), options);

/** The batches hold the length of each file. */
export const lengths = (pattern, options) =>
  run(
    [
      files(pattern)
        .map(({ data }) => `${data.length}`)
        .batch(10_000),
    ],
    options,
  );
