// Compiles each file of image kernels and inlines it in a module, so that bundlers have no .wasm file to lose.
// With --check it writes nothing, and fails if a module is out of date. Compiling takes seconds for each, so the check
// compares a hash that ties the binary to its source and settings.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';

const read = (url: URL) => readFileSync(url, 'utf8').replaceAll('\r\n', '\n');
const sources = new URL('../src/ops/image/assembly/', import.meta.url);
const settings = {
  optimizeLevel: 3,
  shrinkLevel: 0,
  converge: true,
  noAssert: true,
  runtime: 'stub',
  enable: ['simd'],
  // All of them work in the one memory of a workspace.
  importMemory: true,
  noExportMemory: true,
};

function moduleFor(name: string, source: string, base64: string): string {
  const hash = createHash('sha256').update(JSON.stringify([source, settings, base64]));
  return `// Made from assembly/${name}.ts by \`npm run build:wasm\`. Do not edit.
// ${hash.digest('hex')}
export const ${name.toUpperCase()}_BASE64: string =
  '${base64}';
`;
}

for (const file of readdirSync(sources)) {
  const name = file.replace('.ts', '');
  const source = read(new URL(file, sources));
  const target = new URL(`../wasm/${name}.generated.ts`, sources);
  const text = existsSync(target) ? read(target) : '';
  if (text === moduleFor(name, source, text.split("'")[1] ?? '')) continue;
  if (process.argv.includes('--check')) {
    console.error(`src/ops/image/wasm/${name}.generated.ts is out of date. Run \`npm run build:wasm\`.`);
    process.exitCode = 1;
    continue;
  }
  const { compileString } = await import('assemblyscript/asc');
  const { error, stderr, binary } = await compileString({ [file]: source }, settings);
  if (error || !binary) throw new Error(`${file} does not compile:\n${stderr}`);
  writeFileSync(target, moduleFor(name, source, Buffer.from(binary).toString('base64')));
  console.log(`${file}: ${binary.length} bytes of WebAssembly.`);
}
