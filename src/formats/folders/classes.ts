// Finds, from paths alone, the folder that holds the classes and the class of each file.
import { ShardfeedError } from '../../base/errors.ts';
import { listed } from '../common/field-choice.ts';
import { isJunk } from './entries.ts';

export type FileKind = 'image' | 'text' | 'audio';

export const KINDS: Record<FileKind, RegExp> = {
  image: /\.(jpe?g|jfif|png|webp|avif|gif|bmp)$/i,
  audio: /\.(wav|flac|mp3|ogg|opus|m4a)$/i,
  text: /\.(txt|text|md)$/i,
};

const SPLIT = /^(train(ing)?|val(id(ation)?)?|test(ing)?|dev|eval)$/i;

const refusal = (problem: string) => new ShardfeedError('option', `classFolders: ${problem}`);
const hasJunkName = (path: string) => isJunk(path.slice(path.lastIndexOf('/') + 1));

/**
 * Images if there are any, as captions and labels often lie beside them, unless they are far fewer than another
 * kind: a corpus of text may come with a logo.
 */
export function commonKind(paths: string[]): FileKind {
  const kinds = Object.keys(KINDS) as FileKind[];
  const counts = kinds.map((kind) => paths.filter((path) => KINDS[kind].test(path) && !hasJunkName(path)).length);
  return kinds[counts.findIndex((count) => 2 * count >= Math.max(...counts))];
}

/** The part of `path` after the folder `root`, which may lie at any depth. */
function below(path: string, root: string): string | undefined {
  const at = `/${path}`.indexOf(`/${root}/`);
  return at < 0 ? undefined : path.slice(at + root.length + 1);
}

const foldersOf = (paths: (string | undefined)[]) =>
  new Set(paths.flatMap((path) => (path?.includes('/') ? [path.slice(0, path.indexOf('/'))] : [])));

/** Each path from its class folder on, or undefined for a file that lies in none. */
export function classPaths(paths: string[], root?: string): (string | undefined)[] {
  let rest = paths.map((path) => (root ? below(path, root) : path));
  const inner = (path?: string) => (path?.includes('/') ? path.slice(path.indexOf('/') + 1) : undefined);
  if (root && rest.every((path) => path === undefined)) {
    throw refusal(`no file lies in a folder "${root}". The first path is "${paths[0]}". Correct the root option.`);
  }
  for (;;) {
    const folders = [...foldersOf(rest)];
    const visible = folders.filter((name) => !isJunk(name));
    // A hidden folder is passed through only if it is the only way, as in /home/me/.cache/.
    const ways = visible.length > 0 ? visible : folders;
    rest = rest.map((path) =>
      path?.includes('/') && ways.includes(path.slice(0, path.indexOf('/'))) ? path : undefined,
    );
    if (root || ways.length !== 1 || foldersOf(rest.map(inner)).size === 0) break;
    rest = rest.map(inner);
  }
  rest = rest.map((path) => (path === undefined || isJunk(path) ? undefined : path));
  const folders = [...foldersOf(rest)].sort();
  if (folders.length === 0) {
    throw refusal(`no file lies in a folder of its class, as in cat/1.jpg. The first path is "${paths[0]}".`);
  }
  if (!root && folders.filter((name) => SPLIT.test(name)).length > 1 && foldersOf(rest.map(inner)).size > 0) {
    const example = folders.find((name) => /^train/i.test(name)) ?? folders[0];
    throw refusal(`the folders ${listed(folders)} are splits, not classes. Choose one with { root: '${example}' }.`);
  }
  return rest;
}
