// Names for the items of a run that are equal only if their values must be.

import { digest } from '../../base/random/hash.ts';
import { hashValue } from '../../base/random/hash-value.ts';
import { recordOf } from '../../engine/plan/block.ts';
import { type Address, groupOf, type Run } from '../../engine/plan/run.ts';
import { withBlocks } from '../../engine/reader/gather.ts';

/**
 * Stages are named by their address below `root`. With `byContent`, a record's bytes enter its key, so that keys
 * which outlive the loader never match a file that has changed.
 */
export async function keysOf(run: Run, root: Address, byContent: boolean): Promise<string[]> {
  const inner = (input: Run): Promise<string[]> => keysOf(input, root, byContent);
  switch (run.kind) {
    case 'values':
      return run.values.map(hashValue);
    case 'deferred':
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
      const address = run.address.slice(root.length);
      const placeOf = (i: number): string => `${address} ${run.parts[i].file} ${run.parts[i].first + run.rows[i]}`;
      // A file's name is for people, and several files may share one.
      if (!byContent && run.parts.every(({ key }) => key !== undefined)) {
        return run.parts.map(({ key }, i) => `${key} ${placeOf(i)}`);
      }
      const metas = new Map<unknown, string>();
      return withBlocks(run, (blocks) =>
        blocks.map((block, i) => {
          if (!metas.has(block.meta)) metas.set(block.meta, hashValue(block.meta));
          return digest(`${placeOf(i)} ${metas.get(block.meta)} ${hashValue(recordOf(block, run.rows[i]))}`);
        }),
      );
    }
  }
}
