// mix: an endless mixture in which the weights are the long-run shares.

import { draw } from '../../base/random/draws.ts';
import type { Json } from '../../base/values.ts';
import { selectFrom } from '../../engine/plan/rearrange.ts';
import { EMPTY, type Run } from '../../engine/plan/run.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import { type ChainState, cycle } from '../../engine/reader/chain.ts';
import { LazyInput } from '../../engine/reader/lazy-input.ts';
import { checkWeights, chooser } from './weights.ts';

type MixState = { n: number; empty: number[]; inputs: Json[] };

/** An input that is found empty loses its weight at the next multiple of this many draws, however they were read. */
const ROUND = 256;

export function mixStage(inputs: Stage[], names: string[], given: ArrayLike<number> | undefined): Stage {
  const weights = checkWeights('mix', given, inputs.length);
  return {
    name: 'mix',
    settings: [...weights],
    inputs,
    kind: 'blend',
    endless: true,
    random: true,
    async open(scope, state?: MixState) {
      const lazyInputs = inputs.map(
        (_, i) => new LazyInput((own) => cycle(scope, i, own as ChainState), state?.inputs[i]),
      );
      let { n = 0, empty = [] } = state ?? {};
      const found = new Set(empty);
      const alive = (): Float64Array => weights.map((weight, i) => (found.has(i) ? 0 : weight));
      let choose = chooser(alive());

      const readPicks = async (picks: number[]): Promise<Run> => {
        const wanted = new Map<number, number>();
        for (const pick of picks) wanted.set(pick, (wanted.get(pick) ?? 0) + 1);
        const used = [...wanted.keys()];
        const runs = await Promise.all(used.map((i) => lazyInputs[i].read(wanted.get(i) as number)));
        const left = new Map(used.map((i, at) => [i, { at, count: runs[at].count }]));
        used.forEach((i, at) => {
          if (runs[at].count < (wanted.get(i) as number)) found.add(i);
          scope.count(`draws.${names[i]}`, runs[at].count);
        });
        const served = picks.flatMap((pick) => {
          const run = left.get(pick) as { at: number; count: number };
          return run.count-- > 0 ? run.at : [];
        });
        return selectFrom(served, (at) => runs[at]);
      };

      return {
        async read(most) {
          while (weights.some((weight, i) => weight > 0 && !empty.includes(i))) {
            const length = Math.min(most, ROUND - (n % ROUND));
            const run = await readPicks(Array.from({ length }, (_, i) => choose(draw(scope.key, n + i))));
            n += length;
            if (n % ROUND === 0 && found.size > empty.length) [empty, choose] = [[...found], chooser(alive())];
            if (run.count > 0) return run;
          }
          return EMPTY;
        },
        state: () => ({ n, empty, inputs: lazyInputs.map((lazy) => lazy.state) }),
        remaining: () => Infinity,
        close() {
          for (const lazy of lazyInputs) lazy.close();
        },
      };
    },
  };
}
