// A bundle holds only the readers that it imports.
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { expect, test } from 'vitest';
import { alias } from '../../../vite.config.ts';

async function bundle(code) {
  const entry = {
    name: 'entry',
    resolveId: (id) => (id === 'entry' ? id : null),
    load: (id) => (id === 'entry' ? code : null),
  };
  const { output } = await build({
    configFile: false,
    logLevel: 'silent',
    publicDir: false,
    resolve: { alias },
    plugins: [entry],
    build: { write: false, modulePreload: false, rollupOptions: { input: 'entry' } },
  });
  const modules = Object.entries(output[0].modules).filter(([, { renderedLength }]) => renderedLength > 0);
  return { size: gzipSync(output[0].code).length, modules: modules.map(([id]) => id) };
}

test('idx brings no other reader and no library, and adds under 3 kB gzipped', async () => {
  const core = await bundle("import { fromSource } from 'shardfeed'; globalThis.kept = fromSource;");
  const both = await bundle(
    "import { fromSource } from 'shardfeed'; import { idx } from 'shardfeed/formats'; globalThis.kept = [fromSource, idx];",
  );
  const added = both.modules.filter((id) => !core.modules.includes(id) && !/\/src\/(base|io|engine)\//.test(id));
  expect(added.filter((id) => !id.includes('/src/formats/common/'))).toEqual([expect.stringMatching(/idx\/idx\.ts$/)]);
  expect(both.size - core.size).toBeLessThan(3000);
});
