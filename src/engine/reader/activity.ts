// Finished work is a sign of life, unless an endless input goes round and round with nothing getting through.

export class Activity {
  #rounds = 0;
  #reports = 0;
  /** The stages that get nothing, each with the number of the report after which that began. */
  readonly #starving = new Map<object, number>();

  /** An endless stage has begun one of its inputs anew. */
  round(): void {
    this.#rounds++;
  }

  /** For a stage with an endless input: call the result with whether each piece of work gave it any items. */
  watch(): (fed: boolean) => void {
    let fedIn = this.#rounds;
    const note = (fed: boolean): void => {
      if (fed) {
        fedIn = this.#rounds;
        this.#starving.delete(note);
      } else if (this.#rounds > fedIn + 1 && !this.#starving.has(note)) this.#starving.set(note, this.#reports);
    };
    return note;
  }

  /** Whether a stage has got nothing since the last call. */
  starved(): boolean {
    const report = this.#reports++;
    return [...this.#starving.values()].some((since) => since < report);
  }
}
