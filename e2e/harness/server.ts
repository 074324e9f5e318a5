// Serves the scenarios from source, and the test data, on free loopback ports for the length of a test run.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { fileReply, findFile, pathOf, send } from '../../src/tools/testing/static.ts';
import { CORPUS, FASHION_MNIST } from './data.ts';

const root = fileURLToPath(new URL('../..', import.meta.url));
const FOLDERS = new Map(
  Object.entries({
    corpus: CORPUS,
    data: FASHION_MNIST,
    fixtures: join(root, 'test/fixtures'),
    wasm: join(root, 'node_modules/@tensorflow/tfjs-backend-wasm/dist'),
  }),
);
const PAGE = '<!doctype html><meta charset="utf-8"><title>shardfeed tests</title><link rel="icon" href="data:,">';

const bundles = new Map<string, Promise<Uint8Array>>();

/** A scenario or its worker as one file. Loading hundreds of modules in every worker would take most of a test's time. */
function bundleOf(path: string): Promise<Uint8Array> {
  const options = {
    absWorkingDir: root,
    entryPoints: [`.${path}`],
    bundle: true,
    format: 'esm',
    write: false,
  } as const;
  if (!bundles.has(path))
    bundles.set(
      path,
      build(options).then(({ outputFiles }) => outputFiles[0].contents),
    );
  return bundles.get(path);
}

async function listen(headers: Record<string, string>) {
  const server = createServer(async (request, response) => {
    response.setHeaders(new Map(Object.entries(headers)));
    const path = pathOf(request) ?? '';
    if (path === '/') return void response.writeHead(200, { 'content-type': 'text/html' }).end(PAGE);
    // esbuild prints the cause of a failure.
    const code = /^\/e2e\/scenarios\/[\w.-]+\.ts$/.test(path) && (await bundleOf(path).catch(() => {}));
    if (code) {
      // Chromium's memory cache fails a worker's load of a file of over 6 MB, as the one with HDF5 is.
      const caching = code.length < 4e6 ? 'max-age=3600' : 'no-store';
      return void response.writeHead(200, { 'content-type': 'text/javascript', 'cache-control': caching }).end(code);
    }
    const [, first, ...rest] = path.split('/');
    const folder = FOLDERS.get(first);
    return send(
      response,
      fileReply(request, await (folder ? findFile(folder, rest.join('/')) : findFile(join(root, 'public'), path))),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return { server, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** Playwright's global set-up. Test processes find the two origins in their environment. */
export default async function serve(): Promise<() => void> {
  const plain = await listen({});
  const strict = await listen({ 'content-security-policy': "script-src 'self'" });
  Object.assign(process.env, { SHARDFEED_E2E_URL: plain.url, SHARDFEED_E2E_STRICT_URL: strict.url });
  return () => {
    for (const { server } of [plain, strict]) server.close().closeAllConnections();
  };
}
