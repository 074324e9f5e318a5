// shuffle: a new order each epoch, in memory that the window bounds.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { inStoredOrder } from '../../engine/reader/views.ts';
import { shuffledStream } from './shuffle-stream.ts';
import { DEFAULT_WINDOW, type ShuffleWindow, shuffledView } from './shuffle-view.ts';

export interface ShuffleOptions {
  /** How much is mixed at once. Default 64 MiB. */
  window?: ShuffleWindow;
}

export function shuffleStage(input: Stage, options: ShuffleOptions): Stage {
  checkOptions('shuffle', options, ['window']);
  const { window = DEFAULT_WINDOW } = options;
  const expected = 'one of { bytes }, { samples } and { chunks }';
  if (typeof window !== 'object' || Object.keys(window ?? {}).length !== 1)
    throw optionError('shuffle: window', expected, window);
  checkOptions('shuffle: window', window, ['bytes', 'samples', 'chunks']);
  const [[unit, amount]] = Object.entries(window);
  // A share of a dataset's bytes need not be whole.
  checkInteger(
    `shuffle: window.${unit}`,
    unit === 'bytes' && typeof amount === 'number' ? Math.floor(amount) : amount,
    1,
  );
  return {
    name: 'shuffle',
    settings: window,
    inputs: [input],
    kind: 'shuffle',
    async index(scope, force) {
      const { unshuffled, orderVersion, partitions } = scope.pass;
      const view = await scope.input().index(force);
      if (unshuffled) return view;
      if (!view || view.length === Infinity) return undefined;
      return shuffledView(orderVersion > 1 ? inStoredOrder(view) : view, window, scope.key, partitions);
    },
    open: (scope, state?: Counted) =>
      scope.pass.unshuffled ? scope.input().open(state) : shuffledStream(scope, window, state),
  };
}
