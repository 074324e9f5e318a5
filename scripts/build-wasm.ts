// Compiles the image kernels and inlines them in a module, so that bundlers have no .wasm file to lose.
// With --check it writes nothing, and fails if that module is out of date. Compiling takes a quarter of a minute, so
// the check compares a hash that ties the binary to its source and settings.
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';

const read = (url: URL) => readFileSync(url, 'utf8').replaceAll('\r\n', '\n');
const source = read(new URL('../src/ops/image/assembly/kernels.ts', import.meta.url));
const target = new URL('../src/ops/image/kernels.generated.ts', import.meta.url);
const settings = {
  optimizeLevel: 3,
  shrinkLevel: 0,
  converge: true,
  noAssert: true,
  runtime: 'stub',
  enable: ['simd'],
};

function moduleFor(base64: string): string {
  const hash = createHash('sha256').update(JSON.stringify([source, settings, base64]));
  return `// Made from assembly/kernels.ts by \`npm run build:wasm\`. Do not edit.
// ${hash.digest('hex')}
export const KERNELS_BASE64: string =
  '${base64}';
`;
}

if (process.argv.includes('--check')) {
  const text = read(target);
  if (text !== moduleFor(text.split("'")[1] ?? '')) {
    console.error('src/ops/image/kernels.generated.ts is out of date. Run `npm run build:wasm`.');
    process.exitCode = 1;
  }
} else {
  const { compileString } = await import('assemblyscript/asc');
  const { error, stderr, binary } = await compileString({ 'kernels.ts': source }, settings);
  if (error || !binary) throw new Error(`The kernels do not compile:\n${stderr}`);
  writeFileSync(target, moduleFor(Buffer.from(binary).toString('base64')));
  console.log(`Image kernels: ${binary.length} bytes of WebAssembly.`);
}
