// Writes the name and signature of everything public to docs/api.txt, so that a change to it shows in review.
// With --check it writes nothing, and fails if that file is out of date. It also fails for an export without a doc comment.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { parseSync } from 'vite';
import { entries, ROOT, tsc } from './project.mjs';

/** The exports of a declaration file, as name, text, and whether it has a doc comment. Overloads give several. */
function exportsOf(file) {
  const source = readFileSync(file, 'utf8');
  const { body } = parseSync(file, source).program;
  const follow = (node) => exportsOf(join(dirname(file), node.source.value.replace(/\.[jt]s$/, '.d.ts')));
  const declared = (node) => {
    const declaration = node.declaration ?? node;
    const text = source.slice(declaration.start, declaration.end).replace(/^declare /, '');
    const name = (declaration.declarations?.[0] ?? declaration).id?.name;
    const documented = source.slice(0, node.start).trimEnd().endsWith('*/');
    return [name, text.replace(/^ *\/\*\*[\s\S]*?\*\/\n|^ *(#private|private .*);\n/gm, ''), documented];
  };
  /** What `name` means inside this file: declared here, or imported. */
  const local = (name) =>
    body.flatMap((node) => {
      if (node.type !== 'ImportDeclaration') return [declared(node)].filter(([own]) => own === name);
      const imported = node.specifiers.find((specifier) => specifier.local.name === name)?.imported.name;
      return imported ? follow(node).filter(([own]) => own === imported) : [];
    });

  return body.flatMap((node) => {
    if (node.type === 'ExportAllDeclaration') return follow(node);
    if (node.type !== 'ExportNamedDeclaration') return [];
    if (node.declaration) return [declared(node)];
    const foreign = node.source && follow(node);
    return node.specifiers.flatMap(({ local: { name }, exported }) => {
      const found = foreign ? foreign.filter(([own]) => own === name) : local(name);
      if (found.length === 0) throw new Error(`${file}: no declaration of ${name} was found.`);
      return found.map(([, text, documented]) => [
        exported.name,
        text.replace(new RegExp(`\\b${name}\\b`), exported.name),
        documented || source.slice(0, node.start).trimEnd().endsWith('*/'),
      ]);
    });
  });
}

const undocumented = new Set();

function listApi() {
  const folder = mkdtempSync(join(tmpdir(), 'shardfeed-api-'));
  try {
    const { ok, output } = tsc('-p', 'tsconfig.build.json', '--outDir', folder, '--emitDeclarationOnly');
    if (!ok) throw new Error(`The source does not compile:\n${output}`);
    const sections = entries().map(({ name, specifier }) => {
      const all = exportsOf(join(folder, `public/${name}.d.ts`)).sort(([a], [b]) => Number(a > b) - Number(a < b));
      for (const [own] of all) {
        if (!all.some(([other, , documented]) => other === own && documented)) undocumented.add(own);
      }
      return `## ${specifier}\n\n${all.map(([, text]) => text).join('\n')}\n`;
    });
    return ['# The public API. Made by `npm run api`. Do not edit.\n', ...sections].join('\n');
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const target = join(ROOT, 'docs/api.txt');
const list = listApi();
if (undocumented.size > 0) {
  console.error(`These exports have no doc comment: ${[...undocumented].join(', ')}.`);
  process.exitCode = 1;
}
if (!process.argv.includes('--check')) {
  writeFileSync(target, list);
} else if (!existsSync(target) || readFileSync(target, 'utf8') !== list) {
  console.error('The public API differs from docs/api.txt. If that is meant, run `npm run api` and commit the file.');
  process.exitCode = 1;
}
