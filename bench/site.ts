// Builds the benchmark's page, and serves it with its data.
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { build } from 'vite';
import { startShardServer } from '../src/public/testing.ts';
import { prepare } from './data.ts';

/** Outside the checkout, so that all checkouts share the data. */
const SITE = join(tmpdir(), 'shardfeed-bench');
export const DATA = join(SITE, 'data');

/** `source` is the checkout whose library is measured. */
export async function serveSite(photos: string | undefined, source = join(import.meta.dirname, '..')) {
  const facts = await prepare(DATA, photos);
  mkdirSync(SITE, { recursive: true });
  const outDir = mkdtempSync(join(SITE, 'page-'));
  process.on('exit', () => rmSync(outDir, { recursive: true, force: true }));
  const entries = resolve(source, 'src/public');
  await build({
    root: join(import.meta.dirname, 'page'),
    base: './',
    configFile: false,
    logLevel: 'error',
    resolve: {
      alias: [
        { find: /^shardfeed$/, replacement: `${entries}/index.ts` },
        { find: /^shardfeed\/(\w+)$/, replacement: `${entries}/$1.ts` },
      ],
      dedupe: ['@tensorflow/tfjs-core', '@tensorflow/tfjs-backend-webgpu'],
    },
    worker: { format: 'es' },
    // Names stay, for profiles.
    build: { outDir, emptyOutDir: true, minify: false },
  });
  const server = await startShardServer({ root: SITE });
  return { facts, server, url: `${server.url}/${basename(outDir)}/index.html` };
}
