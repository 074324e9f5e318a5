import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const entries = fileURLToPath(new URL('./src/public', import.meta.url));

/** Inside this repository, the package's own name points at its source. */
export const alias = [
  { find: /^shardfeed$/, replacement: `${entries}/index.ts` },
  { find: /^shardfeed\/(\w+)$/, replacement: `${entries}/$1.ts` },
];

export default defineConfig({
  resolve: { alias },
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, maxWorkers: '100%' },
});
