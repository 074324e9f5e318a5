// Names of files: lists and patterns, names that are safe to show, and names taken from a manifest.
import { checkChoice, checkInteger, checkOptions, optionError } from '../base/check.ts';
import { ShardfeedError } from '../base/errors.ts';
import { digest } from '../base/random/hash.ts';
import { expandBraces } from './braces.ts';
import type { FileRef, Files, RemoteFile } from './types.ts';

/** A scheme has two letters or more, so that `C:\data` is a path. */
const SCHEME = /^[a-z][a-z\d+.-]+:/i;
const ORIGIN = /^([a-z][a-z\d+.-]+:)?\/\/[^/?#]*/i;

export const GENERATED = /* @__PURE__ */ Symbol();

/** Marks an answer that a service makes for each request. That it has no validator is no cause for a warning. */
export const generated = (file: RemoteFile): RemoteFile => Object.assign(file, { [GENERATED]: true });

/** Every file that `files` names, in order. Strings are split at `::` and their braces are expanded. */
export function expandFiles(files: Files): FileRef[] {
  const all = (Array.isArray(files) ? files : [files]).flatMap((file: FileRef): FileRef[] => {
    checkFile(file);
    if (typeof file !== 'string' || file.startsWith('data:')) return [file];
    // The `::` of an IPv6 address is inside brackets.
    return file.split(/::(?![\da-f:.]*\])/i).flatMap((pattern) => expandBraces(pattern, withoutSecrets(pattern)));
  });
  if (all.length === 0) throw optionError('The list of files', 'one file or more', files);
  return all;
}

export function checkFile(file: FileRef): void {
  if ((typeof file === 'string' && file) || file instanceof URL || file instanceof Blob) return;
  if (typeof file !== 'object' || !file?.url) throw optionError('A file', 'a URL, a File, a Blob or { url }', file);
  checkOptions('A file', file, ['url', 'key', 'headers', 'credentials', 'size', 'hash']);
  const { url, key, headers, credentials, size, hash } = file;
  if (typeof url !== 'string' && typeof url !== 'function') throw optionError('url', 'a string or a function', url);
  if ((key !== undefined || typeof url === 'function') && !(key && typeof key === 'string')) {
    throw optionError('key', 'a name for the file (it is needed when url is a function)', key);
  }
  if (headers !== undefined && typeof headers !== 'object' && typeof headers !== 'function') {
    // The value is not shown, as it may be a token.
    throw new ShardfeedError('option', 'headers must be an object or a function, such as { Authorization: … }.');
  }
  if (credentials !== undefined) checkChoice('credentials', credentials, ['omit', 'same-origin', 'include']);
  if (size !== undefined) checkInteger('size', size);
  if (hash !== undefined) {
    checkChoice('hash.algorithm', hash?.algorithm, ['sha1', 'sha256', 'sha384', 'sha512']);
    checkHex('hash.hex', hash.hex);
    if (hash.unzipped !== undefined && typeof hash.unzipped !== 'function') checkHex('hash.unzipped', hash.unzipped);
  }
}

function checkHex(option: string, hex: string): void {
  if (!/^[\da-f]{40,128}$/i.test(hex)) throw optionError(option, 'a hash in hexadecimal digits', hex);
}

export function asRemote(file: Exclude<FileRef, Blob>): RemoteFile {
  return typeof file === 'string' || file instanceof URL ? { url: String(file) } : file;
}

/** A URL or path as errors may show it: no user, password, query or fragment. */
export function withoutSecrets(url: string): string {
  if (url.startsWith('data:')) return `data:${digest(url)}`;
  return url.replace(ORIGIN, (origin) => origin.replace(/\/\/.*@/, '//')).replace(/[?#].*/s, '');
}

export function nameOfBlob(blob: Blob): string {
  return (blob as File).webkitRelativePath || (blob as File).name || 'blob';
}

/** What tells a file from others in a checkpoint. It has no host and no query, so data may move or be signed anew. */
export function identityOf(file: FileRef): string {
  if (file instanceof Blob) return `${nameOfBlob(file)}:${file.size}`;
  const { url, key } = asRemote(file);
  const name = withoutSecrets(key ?? (url as string));
  // An object URL is different on every visit.
  return name.startsWith('blob:') ? 'blob' : name.replace(ORIGIN, '');
}

/**
 * The file that a manifest at `file` calls `name`. A relative name inherits the query (a token for a whole folder),
 * and headers and credentials go along only to the same origin.
 */
export function sibling(file: FileRef, name: string): FileRef {
  // URL parsers drop blanks and control characters and read a backslash as a slash. Judge the name as they will.
  const clean = name
    .replace(/[\t\n\r]/g, '')
    .replace(/^[\0- ]+/, '')
    .replaceAll('\\', '/');
  const absolute = SCHEME.test(clean) || clean.startsWith('//');
  if (absolute && !/^(https?:|\/\/)/i.test(clean)) {
    const message = `${identityOf(file)} names ${withoutSecrets(clean)}, but a manifest may name only HTTP(S) URLs and paths.`;
    throw new ShardfeedError('format', message, { file: identityOf(file) });
  }
  const remote = file instanceof Blob ? undefined : asRemote(file);
  if (absolute) {
    const origin = typeof remote?.url === 'string' && ORIGIN.exec(remote.url)?.[0];
    const same = origin && origin === ORIGIN.exec(clean)?.[0];
    return same ? withAccess(remote, { url: clean }) : clean;
  }
  if (!remote || /^(blob|data):/.test(String(remote.url))) {
    const message = `${identityOf(file)} names the file ${withoutSecrets(clean)}, but has no folder to find it in. Give the manifest as a URL.`;
    throw new ShardfeedError('option', message, { file: identityOf(file) });
  }
  const { url, key } = remote;
  return withAccess(remote, {
    url: typeof url === 'string' ? beside(url, clean) : async () => beside(await url(), clean),
    ...(key && { key: beside(key, clean) }),
  });
}

function withAccess({ headers, credentials }: RemoteFile, file: RemoteFile): FileRef {
  if (!headers && !credentials && !file.key) return file.url as string;
  return { ...file, ...(headers && { headers }), ...(credentials && { credentials }) };
}

/** Joins texts, as `url` may itself be relative to a page that is not known here. */
function beside(url: string, name: string): string {
  const [, path, query] = /^([^?#]*)([^#]*)/.exec(url) as string[];
  const origin = ORIGIN.exec(path)?.[0] ?? '';
  const folder = name.startsWith('/')
    ? origin
    : path === origin && origin
      ? `${origin}/`
      : path.replace(/[^/\\]*$/, '');
  return folder + name + (name.includes('?') ? '' : query);
}
