// mux: draws from a few open inputs out of very many, and replaces each when it has given its quota.
import { checkChoice, checkInteger, checkNumber, checkOptions } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { binomial, poisson } from '../../base/random/counts.ts';
import { below, draw, draws } from '../../base/random/draws.ts';
import { derive } from '../../base/random/hash.ts';
import { permutation } from '../../base/random/permutation.ts';
import type { Json } from '../../base/values.ts';
import { EMPTY, type Run } from '../../engine/plan/run.ts';
import type { Cursor, Scope, Stage } from '../../engine/plan/stage.ts';
import { LazyInput } from '../../engine/reader/lazy-input.ts';
import { checkWeights, chooser } from './weights.ts';

/** How `mux` opens and draws from its inputs. */
export interface MuxOptions {
  /** How many inputs are open at once. */
  active: number;
  /** The mean number of items that an input gives before it is replaced. By default, all that it has. */
  rate?: number;
  /** How quotas vary around `rate`. Default `'binomial'`. */
  distribution?: 'binomial' | 'poisson' | 'constant';
  /** How fast each input is drawn from while it is open. An input of weight 0 is never opened. */
  weights?: ArrayLike<number>;
  /**
   * Which inputs can fill a free slot: all (the default), those that are not open, or those that never were. Only
   * the last of these ends.
   */
  mode?: 'withReplacement' | 'singleActive' | 'exhaustive';
  /** Whether an input that gave nothing is never opened again. Default true. */
  prune?: boolean;
}

interface MuxConfig extends Required<Omit<MuxOptions, 'weights'>> {
  weights: Float64Array;
  /** The inputs with a positive weight. */
  pool: number[];
  names: string[];
}

/** The input, the number of its activation, and the items that it may still give (null for all). */
type Activation = [input: number, number: number, quota: number | null];
type MuxState = { n: number; activations: number; pruned: number[]; slots: ([...Activation, Json] | null)[] };
type Slot = { input: number; number: number; quota: number | null; lazy: LazyInput };

const MOST_RATE = 1e6;

export function muxStage(inputs: Stage[], names: string[], options: MuxOptions): Stage {
  checkOptions('mux', options, ['active', 'rate', 'distribution', 'weights', 'mode', 'prune']);
  const { active, rate = Infinity, distribution = 'binomial', mode = 'withReplacement', prune = true } = options;
  checkInteger('mux: active', active, 1, 65536);
  if (rate !== Infinity) checkNumber('mux: rate', rate, 1, MOST_RATE);
  checkChoice('mux: distribution', distribution, ['binomial', 'poisson', 'constant']);
  checkChoice('mux: mode', mode, ['withReplacement', 'singleActive', 'exhaustive']);
  checkChoice('mux: prune', prune, [true, false]);
  if (mode !== 'withReplacement' && active > inputs.length) {
    const message = `mux cannot keep ${active} of ${inputs.length} datasets active in mode "${mode}". Lower active.`;
    throw new ShardfeedError('option', message);
  }
  const weights = checkWeights('mux', options.weights, inputs.length);
  const pool = [...weights.keys()].filter((input) => weights[input] > 0);
  const config = { active, rate, distribution, mode, prune, weights, pool, names };
  return {
    name: 'mux',
    settings: [active, `${rate}`, distribution, mode, prune, [...weights]],
    inputs,
    kind: 'blend',
    endless: mode !== 'exhaustive' || (rate === Infinity && undefined),
    random: true,
    open: async (scope, state?: MuxState) => new MuxCursor(scope, config, state).cursor,
  };
}

class MuxCursor {
  readonly #scope: Scope;
  readonly #config: MuxConfig;
  readonly #slots: (Slot | undefined)[];
  readonly #unused: (activation: number) => number;
  /** Inputs that gave nothing. Without pruning, only since the last item: when all are here, the mux ends. */
  readonly #empty: Set<number>;
  #pruned: number[];
  #picks: number;
  #activations: number;
  #choose?: (random: number) => number;

  constructor(scope: Scope, config: MuxConfig, state?: MuxState) {
    this.#scope = scope;
    this.#config = config;
    this.#unused = permutation(derive(scope.key, -1), config.pool.length);
    this.#pruned = state?.pruned ?? [];
    this.#empty = new Set(this.#pruned);
    this.#picks = state?.n ?? 0;
    this.#activations = state?.activations ?? 0;
    this.#slots = state?.slots.map((slot) => (slot ? this.#open(...slot) : undefined)) ?? [];
    // A look at the first samples must not open as many inputs again.
    const active = scope.pass.unshuffled ? 1 : config.active;
    while (this.#slots.length < active) this.#slots.push(this.#activate());
  }

  readonly cursor: Cursor = {
    read: () => this.#read(),
    state: (): MuxState => ({
      n: this.#picks,
      activations: this.#activations,
      pruned: this.#pruned,
      slots: this.#slots.map((slot) => (slot ? [slot.input, slot.number, slot.quota, slot.lazy.state] : null)),
    }),
    remaining: () => (this.#config.mode === 'exhaustive' ? undefined : Infinity),
    close: () => {
      for (const slot of this.#slots.splice(0)) slot?.lazy.close();
    },
  };

  async #read(): Promise<Run> {
    const { key, pass } = this.#scope;
    const { weights, pool, prune, names } = this.#config;
    while (this.#empty.size < pool.length && this.#slots.some(Boolean)) {
      this.#choose ??= chooser(this.#slots.map((slot) => (slot ? weights[slot.input] : 0)));
      const at = this.#choose(draw(key, this.#picks++));
      const slot = this.#slots[at] as Slot;
      const run = slot.quota === 0 ? EMPTY : await slot.lazy.read(1);
      pass.signal.throwIfAborted();
      if (run.count > 0) {
        if (slot.quota !== null) slot.quota--;
        if (!prune) this.#empty.clear();
        this.#scope.count(`draws.${names[slot.input]}`);
        return run;
      }
      slot.lazy.close();
      if (slot.lazy.state === null) this.#empty.add(slot.input);
      if (prune && this.#empty.size > this.#pruned.length) this.#pruned = [...this.#empty];
      this.#slots[at] = undefined;
      this.#slots[at] = this.#activate();
      this.#choose = undefined;
    }
    return EMPTY;
  }

  #open(...[input, number, quota, state]: [...Activation, Json]): Slot {
    const lazy = new LazyInput((from) => this.#scope.branch(input, number).open(from), state);
    lazy.ready();
    return { input, number, quota, lazy };
  }

  #activate(): Slot | undefined {
    const { key } = this.#scope;
    const random = draws(derive(derive(key, -2), this.#activations));
    const input = this.#eligible(random);
    if (input === undefined) return undefined;
    this.#scope.count(`activations.${this.#config.names[input]}`);
    return this.#open(input, this.#activations++, this.#quota(input, random), null);
  }

  #eligible(random: () => number): number | undefined {
    const { mode, pool, prune } = this.#config;
    if (mode === 'exhaustive')
      return this.#activations < pool.length ? pool[this.#unused(this.#activations)] : undefined;
    const open = new Set(mode === 'singleActive' ? this.#slots.flatMap((slot) => slot?.input ?? []) : []);
    const barred = (input: number): boolean => open.has(input) || (prune && this.#empty.has(input));
    if (open.size + (prune ? this.#empty.size : 0) >= pool.length) return undefined;
    for (;;) {
      const input = pool[below(random, pool.length)];
      if (!barred(input)) return input;
    }
  }

  #quota(input: number, random: () => number): number | null {
    const { rate, distribution, weights, pool, active } = this.#config;
    if (rate === Infinity) return null;
    if (distribution === 'constant') return Math.ceil(rate);
    let others = this.#slots.reduce((sum, slot) => sum + (slot ? weights[slot.input] : 0), 0);
    // During the first fill, the slots still to come stand in with weights drawn at random.
    for (let i = this.#slots.length + 1; i < active; i++) others += weights[pool[below(random, pool.length)]];
    const miss = others / (weights[input] + others);
    if (distribution === 'poisson' || miss < 1e-4) return 1 + poisson(random, rate - 1);
    return 1 + binomial(random, Math.trunc((rate - 1) / miss), miss);
  }
}
