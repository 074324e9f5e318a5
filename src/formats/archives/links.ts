// Follows the hard and symbolic links of an archive to its own files.
import { folderOf, groupBy, resolvePath } from '../folders/paths.ts';

export interface Link {
  path: string;
  /** From the top of the archive for a hard link, and from the link's folder for a symbolic one. */
  target: string;
  hard?: boolean;
}

/** Longer chains are taken for loops. */
const MOST_STEPS = 32;
/** Links to folders that hold links to folders could make a small archive list without end. */
const MOST_FILES = 2 ** 22;

const isLink = (member: object): member is Link => 'target' in member;

/** The files, with each link replaced by the file or the folder of files that it leads to, and the links that fail. */
export function followLinks<T extends { path: string }>(
  members: readonly (T | Link)[],
): { files: T[]; broken: string[] } {
  if (!members.some(isLink)) return { files: members as T[], broken: [] };
  const known = new Map(members.map((member) => [member.path, member]));
  const contents = groupBy(
    members.flatMap((member) => [...member.path.matchAll(/\//g)].map(({ index }) => ({ member, index }))),
    ({ member, index }) => member.path.slice(0, index),
  );

  /** Where a link ends, with the links among the folders on its way followed too. */
  function endOf({ path, target, hard }: Link, steps: { left: number }): string | undefined {
    if (steps.left-- <= 0 || (!hard && target.startsWith('/'))) return undefined;
    let end: string | undefined = '';
    for (const part of resolvePath(hard ? '' : folderOf(path), target)?.split('/') ?? []) {
      const next: string = end ? `${end}/${part}` : part;
      const member = known.get(next);
      end = member && isLink(member) ? endOf(member, steps) : next;
      if (end === undefined) break;
    }
    return end || undefined;
  }

  const [files, broken]: [T[], string[]] = [[], []];
  function add(member: T | Link, path: string, within: string[]): void {
    if (!isLink(member)) return void files.push(path === member.path ? member : { ...member, path });
    const end = endOf(member, { left: MOST_STEPS }) ?? '';
    const [file, inside] = [known.get(end), contents.get(end)];
    const loops = within.includes(end) || member.path.startsWith(`${end}/`);
    if (file && !isLink(file)) files.push({ ...file, path });
    else if (!inside || loops || files.length + broken.length > MOST_FILES) broken.push(path);
    else for (const { member, index } of inside) add(member, path + member.path.slice(index), [...within, end]);
  }
  for (const member of members) add(member, member.path, []);
  return { files, broken };
}
