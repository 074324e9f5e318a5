// A map under a budget, from which the least recently used entry goes first. Written here because lru-cache would add
// a tenth to the quick start's worker, and quick-lru counts entries, not bytes.

export class Lru<Key, Value> {
  /** May be changed. It takes effect at the next `set` or `trim`. */
  budget: number;
  #weight = 0;
  readonly #entries = new Map<Key, { value: Value; weight: number }>();
  readonly #evicted?: (value: Value, key: Key) => void;

  /** `evicted` hears of entries that the budget pushes out, not of those that are deleted or replaced. */
  constructor(budget: number, evicted?: (value: Value, key: Key) => void) {
    this.budget = budget;
    this.#evicted = evicted;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** The sum of all entries' weights. */
  get weight(): number {
    return this.#weight;
  }

  /** Counts as a use. */
  get(key: Key): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry && this.#entries.delete(key)) this.#entries.set(key, entry);
    return entry?.value;
  }

  /** With `keep`, that many of the newest entries stay even beyond the budget. */
  set(key: Key, value: Value, weight = 1, keep = 0): void {
    this.delete(key);
    this.#entries.set(key, { value, weight });
    this.#weight += weight;
    this.trim(keep);
  }

  delete(key: Key): boolean {
    this.#weight -= this.#entries.get(key)?.weight ?? 0;
    return this.#entries.delete(key);
  }

  /** Evicts until the budget is met, or `keep` entries are left. */
  trim(keep = 0): void {
    if (this.#weight <= this.budget) return;
    for (const [key, { value }] of this.#entries) {
      if (this.#weight <= this.budget || this.size <= keep) break;
      this.delete(key);
      this.#evicted?.(value, key);
    }
  }
}
