// shuffle: a new order each epoch, in memory that the window bounds.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import type { Stage } from '../../engine/plan/stage.ts';
import type { Counted } from '../../engine/reader/applied.ts';
import { inStoredOrder } from '../../engine/reader/views.ts';
import { checkedView } from './shuffle-check.ts';
import { shuffledStream } from './shuffle-stream.ts';
import { DEFAULT_WINDOW, type ShuffleWindow, shuffledView, windowsIn } from './shuffle-view.ts';

/** How much `shuffle` mixes at a time. */
export interface ShuffleOptions {
  /** How much is mixed at once. Default 64 MiB. */
  window?: ShuffleWindow;
}

/** A window of fewer chunks than this may miss classes of sorted data. */
const FEW_CHUNKS = 8;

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
      const stored = orderVersion > 1 ? inStoredOrder(view) : view;
      const shuffled = shuffledView(stored, window, scope.key, partitions);
      const windows = Math.min(view.length, windowsIn(stored, window));
      const coarse = windows > 1 && stored.bytes > 0 && (stored.starts?.length ?? Infinity) < FEW_CHUNKS * windows;
      return coarse ? checkedView(scope, shuffled, windows) : shuffled;
    },
    open: (scope, state?: Counted) =>
      scope.pass.unshuffled ? scope.input().open(state) : shuffledStream(scope, window, state),
  };
}
