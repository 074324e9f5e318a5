// Builds dist: a module and its declarations for each source file, and the bundles for pages with no bundler.
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { quickStartSizes } from './build-sizes.mjs';
import { entries, ROOT, tsc } from './project.mjs';

process.chdir(ROOT);
rmSync('dist', { recursive: true, force: true });

// One file for each module, so that an application's bundler can leave out whole files.
const { ok, output } = tsc('-p', 'tsconfig.build.json');
if (!ok) {
  console.error(output);
  process.exit(1);
}
chmodSync('dist/tools/cli/main.js', 0o755);

// Import maps do not reach workers, so these hold their dependencies. TensorFlow.js is only imported on the page.
await build({
  entryPoints: entries().flatMap(({ name }) => (name === 'node' ? [] : `dist/public/${name}.js`)),
  outdir: 'dist/standalone',
  chunkNames: 'chunks/[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'es2022',
  minify: true,
  external: ['@tensorflow/tfjs-core', 'node:*'],
  logLevel: 'warning',
});

// On the error stream, because `npm pack --json` shares the other one.
const { page, worker } = await quickStartSizes();
console.error(`Quick start, gzipped, without TensorFlow.js: page ${page} kB, worker ${worker} kB.`);
