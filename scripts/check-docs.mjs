// Type-checks each `ts` and `tsx` block of the README and the docs as a module of its own, or those of the given pages.
// A block whose first line is `// name.ts` is what the nearest blocks of its page import as './name'.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, tsc } from './project.mjs';

const FENCE = /^ *```(tsx?|typescript)\b.*\n([\s\S]*?)^ *```/gm;
const RELATIVE_IMPORT = /((?:from|import)\s*\(?['"]\.\/)([\w.-]+?)(?:\.[jt]sx?)?(?=['"])/g;

function blocksOf(page, number) {
  const text = readFileSync(page, 'utf8');
  const blocks = [...text.matchAll(FENCE)].map(({ 1: language, 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length;
    const name = /^\s*\/\/ ([\w.-]+)\.tsx?\b/.exec(code)?.[1];
    return { line, name, code, file: `page${number}-${line}.${language === 'tsx' ? 'tsx' : 'ts'}` };
  });
  return blocks.map(({ line, code, file }) => {
    const nearest = blocks.toSorted((a, b) => Math.abs(a.line - line) - Math.abs(b.line - line));
    const linked = code.replace(RELATIVE_IMPORT, (whole, start, name) => {
      const target = nearest.find((block) => block.name === name);
      return target ? start + target.file : whole;
    });
    // Blank lines in front make the compiler's line numbers those of the page.
    return { file, source: '\n'.repeat(line) + linked };
  });
}

const given = process.argv.slice(2);
const manual = () => readdirSync(join(ROOT, 'docs')).flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : []));
const pages = given.length > 0 ? given : ['README.md', ...manual()];
const blocks = pages.flatMap(blocksOf);

// Inside the project, where the blocks find its dependencies.
mkdirSync(join(ROOT, '.cache'), { recursive: true });
const folder = mkdtempSync(join(ROOT, '.cache/docs-'));
for (const { file, source } of blocks) writeFileSync(join(folder, file), source);
const compilerOptions = {
  module: 'Preserve',
  moduleDetection: 'force',
  jsx: 'react-jsx',
  noUnusedLocals: false,
  declaration: false,
  erasableSyntaxOnly: false,
};
const config = { extends: '../../tsconfig.json', compilerOptions, include: ['.'], exclude: [] };
writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
const { ok, output } = tsc('-p', folder);
rmSync(folder, { recursive: true });

process.stdout.write(output.replace(/\S*page(\d+)-\d+\.tsx?/g, (_, number) => pages[number]));
console.log(`${blocks.length} code blocks in ${pages.length} pages: ${ok ? 'no errors' : 'see the errors above'}.`);
process.exitCode = ok ? 0 : 1;
