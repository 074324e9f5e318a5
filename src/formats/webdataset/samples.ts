// WebDataset's rule for samples: adjacent members of a tar whose names agree up to the first dot.

import { CODECS } from '../../base/compression/codecs.ts';
import { formatError } from '../../base/errors.ts';
import { tarMembers } from '../archives/tar.ts';
import { type Bundle, packBundles } from '../shards/bundles.ts';
import type { Framing } from '../shards/framed.ts';

/** The key, then the field of each part of the bundle. */
export type TarHead = [key: string, ...fields: string[]];

/** A member's key and field. Hidden files, such as the `._` twins that macOS adds, belong to no sample. */
function split(path: string): [string, string] | undefined {
  const base = path.lastIndexOf('/') + 1;
  const dot = path.indexOf('.', base);
  if (dot <= base || /^__[^/]*__\/|^__MACOSX\//.test(path)) return undefined;
  return [path.slice(0, dot), path.slice(dot + 1).toLowerCase()];
}

/** Members whose field is not `wanted` are passed over, but still make a sample. */
export function tarFraming(wanted: (field: string) => boolean): Framing {
  return {
    format: 'webdataset',
    codecs: CODECS,
    async *runs(pieces, file, stretch) {
      let samples: Bundle<TarHead>[] = [];
      let [runStart, end] = [stretch.start, stretch.start];
      const seen = new Set<string>();
      for await (const member of tarMembers(pieces, file, stretch)) {
        const [key, field] = split(member.path) ?? [];
        if (key === undefined || field === undefined) continue;
        if (samples.at(-1)?.head[0] !== key) {
          if (end - runStart >= stretch.runBytes) {
            yield { data: packBundles(samples, file), next: end };
            [samples, runStart] = [[], end];
          }
          samples.push({ head: [key], parts: [] });
          seen.clear();
        }
        if (seen.has(field)) {
          throw formatError(file, `sample "${key}" has two "${field}" files. Give each its own key.`, member.start);
        }
        seen.add(field);
        end = member.end;
        if (!wanted(field)) continue;
        const { head, parts } = samples[samples.length - 1];
        head.push(field);
        parts.push(await member.read());
      }
      if (samples.length > 0) yield { data: packBundles(samples, file), next: end };
    },
  };
}
