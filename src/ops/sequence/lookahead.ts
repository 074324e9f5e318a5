// Takes the samples that a stage may reorder, within a bound on their number and their memory.
import type { Item, Round } from '../../pipeline/stages/regroup.ts';

/** Two windows are in memory at once: the one being given, and the next. */
const WINDOW_BYTES = 64 * 2 ** 20;

/** The counter in `stats().counts` of sequences that were skipped for their length. */
const OVERLONG = 'overlong';

export interface Measured {
  length: number;
  bytes: number;
}

type Taker<V> = Pick<Round<V, unknown>, 'take' | 'scope'>;

/** The next sequence of at most `maxLength` steps. Longer ones are counted and passed over. */
export async function takeFitting<V extends Measured>(
  { take, scope }: Taker<V>,
  maxLength: number,
): Promise<Item<V> | undefined> {
  for (;;) {
    const item = await take();
    if (!item || item.value.length <= maxLength) return item;
    scope.runtime.count(OVERLONG);
  }
}

/** Up to `most` sequences, or fewer when they are large. The window ends only where `canEnd` says that it may. */
export async function takeWindow<V extends Measured>(
  round: Taker<V>,
  most: number,
  maxLength: number,
  canEnd: (count: number) => boolean = () => true,
): Promise<Item<V>[]> {
  const items: Item<V>[] = [];
  for (let bytes = 0; (items.length < most && bytes < WINDOW_BYTES) || !canEnd(items.length); ) {
    const item = await takeFitting(round, maxLength);
    if (!item) break;
    items.push(item);
    bytes += item.value.bytes;
  }
  return items;
}
