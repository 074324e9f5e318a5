// Names for the items of a run that are equal only if their values must be.

import { digest } from '../../base/random/hash.ts';
import { hashValue } from '../../base/random/hash-value.ts';
import { type RecordBlock, recordOf } from '../../engine/plan/block.ts';
import { type Address, groupOf, type Run } from '../../engine/plan/run.ts';
import { blocksOf } from '../../engine/reader/gather.ts';

/**
 * Stages are named by their address below `root`. With `byContent`, a record's bytes enter its key, so that keys
 * which outlive the loader never match a file that has changed.
 */
export async function keysOf(run: Run, root: Address, byContent: boolean): Promise<string[]> {
  const inner = (input: Run): Promise<string[]> => keysOf(input, root, byContent);
  switch (run.kind) {
    case 'values':
      return run.values.map(hashValue);
    case 'detour':
      return inner(run.input);
    case 'merge': {
      const keys = await Promise.all(run.runs.map(inner));
      return Array.from(run.picks, (pick, i) => keys[pick][run.ranks[i]]);
    }
    case 'call': {
      const keys = await inner(run.input);
      return Array.from(run.positions, (_, i) =>
        digest(`${run.address.slice(root.length)} ${keys.slice(...groupOf(run, i))}`),
      );
    }
    case 'records': {
      const blocks = byContent ? await blocksOf(run) : undefined;
      const metas = new Map<unknown, string>();
      return run.parts.map((part, i) => {
        const place = `${run.address.slice(root.length)} ${part.file} ${part.first + run.rows[i]}`;
        const block = blocks?.get(part);
        if (!block) return place;
        const { meta } = block as RecordBlock;
        if (!metas.has(meta)) metas.set(meta, hashValue(meta));
        return digest(`${place} ${metas.get(meta)} ${hashValue(recordOf(block, run.rows[i]))}`);
      });
    }
  }
}
