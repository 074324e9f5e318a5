// The kinds of stage, and what each lets the stages after it ask of the stages before it.

/**
 * - `source`: reads files or memory. `generator`: runs the user's code, which may not give its items twice.
 * - `live`: a producer feeds it.
 * - `map`: one item for each item. `filter`: one or none. `expand`: any number.
 * - `take`, `skip`: cut by position. `pick`: chooses by number. `shuffle`, `sample`: a new order in each epoch.
 * - `batch`, `regroup`: make one item of several. `lanes`: the same, and divides the result among partitions itself.
 * - `repeat`, `concat`: one input after another. `blend`: items of several inputs by turns. `pair`: an item of each.
 */
export type Kind =
  | 'source'
  | 'generator'
  | 'live'
  | 'map'
  | 'filter'
  | 'expand'
  | 'take'
  | 'skip'
  | 'pick'
  | 'shuffle'
  | 'sample'
  | 'batch'
  | 'regroup'
  | 'lanes'
  | 'repeat'
  | 'concat'
  | 'blend'
  | 'pair';

/**
 * Partitions can each run it on their own share of its input, as how much it reads and gives depends only on how much
 * there is. Each partition runs any other stage whole, and keeps every nth item.
 */
export const RUNS_ON_SHARES: readonly Kind[] = ['live', 'map', 'take', 'batch', 'lanes', 'repeat', 'blend'];

/** It gives the same items in whatever order its input comes, so a later shuffle may mix the shards before it. */
export const TAKES_ANY_ORDER: readonly Kind[] = ['map', 'filter', 'expand', 'repeat', 'concat', 'blend'];

/** Its items are numbered anew, so that a later stage which counts them needs no gaps from before it. */
export const RENUMBERS: readonly Kind[] = ['pick', 'batch', 'regroup', 'lanes'];

/** It reads ahead of what it has given, and resumes by reading that again. */
export const READS_AHEAD: readonly Kind[] = ['filter', 'expand', 'shuffle', 'regroup', 'lanes'];
