// Folders written out as records of paths, in each form in which a user may give them, and what is read from them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { zipSync } from 'fflate';
import { createLoader } from 'shardfeed';
import { drain } from '../../helpers/run.ts';
import { sealTarHeader } from '../shards/support.ts';
import { scratch } from '../shards/writer-helpers.ts';

/** A path that ends in a slash is an empty folder. */
export function onDisk(tree) {
  const root = scratch();
  for (const [path, content] of Object.entries(tree)) {
    mkdirSync(path.endsWith('/') ? join(root, path) : dirname(join(root, path)), { recursive: true });
    if (!path.endsWith('/')) writeFileSync(join(root, path), content);
  }
  return root;
}

export const dropped = (tree) =>
  Object.entries(tree).flatMap(([path, content]) => (path.endsWith('/') ? [] : new File([content], `set/${path}`)));

/** Content `{ symlink }` is a symbolic link. */
export function zipped(tree, name = 'set.zip') {
  const members = Object.entries(tree).map(([path, content]) => [
    path,
    content.symlink ? [Buffer.from(content.symlink), { os: 3, attrs: 0o120777 << 16 }] : Buffer.from(content),
  ]);
  return new File([zipSync(Object.fromEntries(members))], name);
}

/** Content `{ symlink }` or `{ hardlink }` is a link. */
export function tarred(tree) {
  const parts = Object.entries(tree).flatMap(([path, content]) => {
    const target = content.symlink ?? content.hardlink;
    const [header, data] = [Buffer.alloc(512), Buffer.from(target ? '' : content)];
    header.write(`./${path}`);
    header.write(data.length.toString(8), 124);
    header.write(target ? `${content.symlink ? 2 : 1}${target}` : path.endsWith('/') ? '5' : '0', 156);
    return [sealTarHeader(header), data, Buffer.alloc(-data.length & 511)];
  });
  return new File([...parts, Buffer.alloc(1024)], 'set.tar');
}

export const FORMS = Object.entries({ disk: onDisk, drop: dropped, zip: zipped, tar: tarred });

export async function read(dataset, options = {}) {
  const loader = createLoader(await dataset, { cache: false, log: 'silent', ...options });
  try {
    const { metadata, length } = await loader.describe();
    return { samples: await drain(loader), metadata, length, warnings: loader.stats().warnings };
  } finally {
    await loader.close();
  }
}

export const textOf = (bytes) => Buffer.from(bytes).toString();
/** Files whose content is their path. */
export const named = (...paths) => Object.fromEntries(paths.map((path) => [path, path.endsWith('/') ? '' : path]));
