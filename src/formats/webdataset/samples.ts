// WebDataset's rule for samples: adjacent members of a tar whose names agree up to the first dot.

import { CODECS } from '../../base/compression/codecs.ts';
import { formatError, type PackedError, packError } from '../../base/errors.ts';
import { tarMembers } from '../archives/tar.ts';
import { type Bundle, packBundles } from '../shards/bundles.ts';
import type { Framing } from '../shards/framed.ts';

/** The key, then the field of each part of the bundle; or what is wrong with the sample. */
export type TarHead = [key: string, ...fields: string[]] | { error: PackedError };

/** The field of an empty member that stands for a sample which has no other. */
export const NO_FIELDS = '__null_v1__';

const LINKS = 'links are left out, {count} in all. Make the tar with --dereference and --hard-dereference.';
const BARE = 'files without an extension belong to no sample and are left out, {count} in all.';

/** Such as the `._` twins that macOS adds, and WebDataset's own `__meta__` folders. */
const isHidden = (path: string) => /(^|\/)\.[^/]*$|^__[^/]*__(\/|$)|^__MACOSX\//.test(path);

/** Members whose field is not `wanted` are passed over, but still make a sample. */
export function tarFraming(wanted: (field: string) => boolean): Framing {
  return {
    format: 'webdataset',
    codecs: CODECS,
    async *runs(pieces, file, stretch) {
      let samples: Bundle<TarHead>[] = [];
      let current: string | undefined;
      let [runStart, end] = [stretch.start, stretch.start];
      // What was left out in this run, and since its last member, which belongs to the next run if there is one.
      let [counted, since]: string[][] = [[], []];
      const run = () => {
        const warnings = [...new Set(counted)].map((text) => ({
          text: `${file}: ${text}`,
          count: counted.filter((other) => other === text).length,
        }));
        return { data: { ...packBundles(samples, file), ...(counted.length > 0 && { warnings }) }, next: end };
      };
      const onLink = (path: string) => void (isHidden(path) || since.push(LINKS));
      for await (const member of tarMembers(pieces, file, { ...stretch, onLink })) {
        const { path } = member;
        if (isHidden(path)) continue;
        const dot = path.indexOf('.', path.lastIndexOf('/') + 1);
        if (dot < 0) {
          since.push(BARE);
          continue;
        }
        const [key, field] = [path.slice(0, dot), path.slice(dot + 1).toLowerCase()];
        if (key !== current) {
          current = key;
          if (end - runStart >= stretch.runBytes) {
            yield run();
            [samples, counted, runStart] = [[], [], end];
          }
          samples.push({ head: [key], parts: [] });
        }
        if (since.length > 0) [counted, since] = [counted.concat(since), []];
        end = member.end;
        if (field === NO_FIELDS || !wanted(field)) continue;
        const { head, parts } = samples[samples.length - 1];
        if ('error' in head) continue;
        if (head.includes(field, 1)) {
          const problem = `sample "${key}" has two "${field}" files. Give each its own key.`;
          samples[samples.length - 1] = {
            head: { error: { ...packError(formatError(file, problem, member.start)), stack: undefined } },
            parts: [],
          };
        } else {
          head.push(field);
          parts.push(await member.read());
        }
      }
      counted = counted.concat(since);
      if (samples.length > 0) yield run();
      else if (stretch.start === 0 && counted.includes(LINKS)) {
        throw formatError(file, 'the tar holds links and no samples. Make it with --dereference.', 0);
      }
    },
  };
}
