// repeat: the input several times, or without end. Every round has its own order and its own random draws.

import type { Stage } from '../../engine/plan/stage.ts';
import { type ChainState, chain, cycle } from '../../engine/reader/chain.ts';

export function repeatStage(input: Stage, rounds: number): Stage {
  return {
    name: 'repeat',
    settings: String(rounds),
    inputs: [input],
    kind: 'repeat',
    endless: rounds === Infinity,
    async open(scope, state?: ChainState) {
      if (rounds === Infinity) return { ...(await cycle(scope, 0, state)), remaining: () => Infinity };
      const cursor = await chain((round) => (round < rounds ? scope.branch(0, round) : undefined), state);
      const size = state ? undefined : cursor.remaining?.();
      return {
        ...cursor,
        remaining() {
          const [own, later] = [cursor.remaining?.(), rounds - 1 - cursor.turn()];
          if (later <= 0) return own;
          return own === undefined || size === undefined ? undefined : own + later * size;
        },
      };
    },
  };
}
