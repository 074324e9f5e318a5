// One scenario over every host profile and real server, from its own origin and from another.
//
// By default a few pairs run. SHARDFEED_HOSTS=all runs all in Chromium and Firefox, with SeaweedFS if `weed` is on PATH.
import { createLoader } from '../src/public/index.ts';
import { fingerprint, generateDataset, startShardServer } from '../src/public/testing.ts';
import { PROFILES } from '../src/tools/testing/profiles.ts';
import { expect, test } from './harness/index.ts';
import { findProgram, type Host, PROGRAMS, startProfile, startProgram } from './hosts.support.ts';
import { pipelines } from './scenarios/hosts.pipeline.ts';

const ALL = process.env.SHARDFEED_HOSTS === 'all';
const QUICK = [
  'hugging-face, another',
  's3, another',
  'nginx as documented, another',
  'vite dev, the same',
  'http.server, the same',
];
const FRESH = ['github-pages', 'github-raw'];
const WITHOUT_CORS = ['python', 'http.server'];

/** A version of the data, and the batches that it gives in Node from a sound host. */
async function version(seed: number) {
  const options = { samples: 300, size: 64, shardBytes: 700_000, seed };
  const tars = await generateDataset({ ...options, samples: 100, format: 'webdataset', compression: 'gz' });
  const zipped = Object.fromEntries(tars.shards.map((name) => [name, tars.files[name]]));
  const files = { ...(await generateDataset(options)).files, ...zipped };
  const server = await startShardServer({ files });
  const prints: string[] = [];
  for (const dataset of pipelines(server.url, tars.shards)) {
    const loader = createLoader(dataset, { seed: 1, cache: false });
    for await (const batch of loader) prints.push(fingerprint(batch));
    await loader.close();
  }
  await server.close();
  return { files, zipped: tars.shards, prints };
}

const [first, second] = [await version(1), await version(2)];

async function start(name: string, files, origin: string): Promise<Host> {
  if (name in PROFILES) return startProfile(name, files);
  const [program] = PROGRAMS[name];
  test.skip(!findProgram(program) && !(process.env.CI && program === 'nginx'), `${program} is not installed`);
  return startProgram(name, files, origin);
}

for (const name of [...Object.keys(PROFILES), ...Object.keys(PROGRAMS)]) {
  for (const origin of ['the same', 'another']) {
    if (!ALL && !QUICK.includes(`${name}, ${origin}`)) continue;
    const tag = ALL || name === 'vite dev' ? '@firefox' : [];
    test(`${name}, ${origin} origin: cold, reload, offline, replaced`, { tag }, async ({ page, baseURL }) => {
      const scenario = `${baseURL}/e2e/scenarios/hosts.ts`;
      const site = {
        'page.html': '<!doctype html><link rel="icon" href="data:,">',
        'hosts.js': await (await fetch(scenario)).text(),
      };
      const host = await start(name, { ...first.files, ...site }, baseURL);
      const [home, module] =
        origin === 'another' ? [baseURL, scenario] : [`${host.url}/page.html`, `${host.url}/hosts.js`];
      const visit = async (options = {}, offline = false) => {
        await page.goto(home);
        await page.evaluate(`import('${module}').then(({ visit }) => void Object.assign(globalThis, { visit }))`);
        host.setOffline(offline);
        const result = await page.evaluate(
          `visit(...${JSON.stringify([host.url, first.zipped, options])}).then(JSON.stringify)`,
        );
        host.setOffline(false);
        return JSON.parse(result as string);
      };
      const always = { cache: { revalidate: 'always' } };
      try {
        if (origin === 'another' && WITHOUT_CORS.includes(name)) {
          expect((await visit({ timeout: 8000 })).error).toEqual({
            code: 'network',
            message: expect.stringContaining('CORS'),
          });
          return;
        }
        const blind = name === 'github-raw' && origin === 'another';
        const cold = await visit();
        expect(cold).toMatchObject({ prints: first.prints });
        expect(cold.warnings).toHaveLength(blind ? 2 : 0);

        const warm = await visit();
        expect(warm).toMatchObject({ prints: first.prints, retries: 0, warnings: [] });
        expect(warm.requests).toBeLessThanOrEqual(FRESH.includes(name) ? 0 : Object.keys(first.files).length);
        expect(warm.bytes).toBe(0);

        const away = await visit({ ...always, timeout: 4000 }, true);
        expect(away).toMatchObject({ prints: first.prints });
        expect(away.warnings[0]).toContain('cannot be reached');

        // With an older date, as after unpacking an archive.
        for (const [file, bytes] of Object.entries(second.files)) await host.put(file, bytes, new Date(2020, 0));
        expect(await visit()).toMatchObject({ prints: (FRESH.includes(name) ? first : second).prints });
        expect(await visit(always)).toMatchObject({ prints: second.prints });
      } finally {
        await host.close();
      }
    });
  }
}

test("a file of exactly 256 KiB is read although nginx's 416 fails CORS", async ({ run, baseURL }) => {
  const host = await start('nginx that exposes no headers', { a: 'a', b: new Uint8Array(2 ** 18) }, baseURL);
  const result = await run('hosts', 'lengths', `${host.url}/{a,b}`, { timeout: 8000 }).finally(host.close);
  expect(result).toMatchObject({ prints: [fingerprint(['1', '262144'])] });
});

const COUNT = ALL ? 2000 : 100;

test(`a second visit to ${COUNT} small files costs one request each, and none while they are fresh`, async ({
  run,
  reload,
}) => {
  test.slow(ALL);
  const contents = Array.from({ length: COUNT }, (_, i) => 'x'.repeat(1000 + i));
  const server = await startShardServer({ profile: 'github-pages', files: { ...contents } });
  const requests = async (options = {}) => {
    await reload();
    server.reset();
    const result = await run('hosts', 'lengths', `${server.url}/{0..${COUNT - 1}}`, options);
    expect(result).toMatchObject({ prints: [fingerprint(contents.map(({ length }) => `${length}`))] });
    return server.requests.length;
  };
  try {
    const counts = [await requests(), await requests(), await requests({ cache: { revalidate: 'always' } })];
    console.log(`Requests for ${COUNT} files, cold, fresh and checked: ${counts}`);
    expect(counts[0]).toBeLessThan(COUNT + 5);
    expect(counts.slice(1)).toEqual([0, COUNT]);
  } finally {
    await server.close();
  }
});
