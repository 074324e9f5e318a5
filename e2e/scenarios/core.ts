// Loaders with real workers, as an application starts them.
import { createLoader, provenance, showProgress } from 'shardfeed';
import { fingerprint } from '../../src/tools/testing/fingerprint.ts';
import { core } from './core.data.ts';

const start = () => new Worker(new URL('./core.data.ts', import.meta.url), { type: 'module' });
let starts = 0;
const starters = {
  core: start,
  here: core,
  missing: () => new Worker('/no-such-worker.js', { type: 'module' }),
  flaky: () => (starts++ === 0 ? starters.missing() : start()),
  slow: () => new Worker(new URL('./core.slow.ts', import.meta.url), { type: 'module' }),
  forgetful: () => new Worker(new URL('./core.forgetful.ts', import.meta.url), { type: 'module' }),
};

/** Runs `epochs` epochs, or `steps` batches, and says what came and how it ended. */
export async function read(args, { worker = 'core', epochs = 1, steps = Infinity, ...options } = {}) {
  const loader = createLoader(starters[worker], { args, seed: 1, log: 'silent', ...options });
  const result = { prints: [], records: [], error: undefined };
  try {
    for (let epoch = 0; epoch < epochs; epoch++) {
      for await (const batch of loader) {
        result.records.push(...provenance(batch).map(({ record }) => record));
        if (result.prints.push(fingerprint(batch)) === steps) break;
      }
    }
  } catch ({ code, message, cause }) {
    result.error = { code, message, stack: cause?.stack };
  }
  await loader.close();
  return { ...result, state: loader.state(), stats: loader.stats() };
}

export async function push(count: number) {
  const loader = createLoader(start, { args: { name: 'pushed' } });
  const x = new Float32Array(1);
  (async () => {
    for (x[0] = 0; x[0] < count; x[0]++) await loader.push({ x });
    await loader.end();
  })();
  const seen = [];
  for await (const batch of loader) seen.push(...batch.x.data);
  await loader.close();
  return seen;
}

export async function progress() {
  await read({ name: 'faulty' }, { onProgress: showProgress() });
  return { text: document.body.textContent, value: document.querySelector('progress').value };
}

let waiting: { controller: AbortController; result: Promise<unknown> };

export function begin(args) {
  const controller = new AbortController();
  waiting = { controller, result: read(args, { signal: controller.signal }) };
}

export function abort() {
  waiting.controller.abort();
  return waiting.result;
}
