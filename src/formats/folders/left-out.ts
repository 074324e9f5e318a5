// Counts what a reader leaves out, for one warning.

const EXAMPLES = 3;

export class LeftOut {
  readonly #groups = new Map<string, { count: number; examples: string[] }>();

  /** `what` is a noun in the singular with its reason, as in `'file(s) in no class'`, and may end in a cure. */
  add(what: string, examples: readonly (string | { path: string })[], count = examples.length): void {
    if (count === 0) return;
    const group = this.#groups.get(what) ?? { count: 0, examples: [] };
    this.#groups.set(what, group);
    group.count += count;
    for (const example of examples.slice(0, EXAMPLES - group.examples.length)) {
      group.examples.push(typeof example === 'string' ? example : example.path);
    }
  }

  report(reader: string, warn: (message: string) => void): void {
    const parts = [...this.#groups].map(([what, { count, examples }]) => {
      const noun = what.replace(/\((e?s)\)/, count === 1 ? '' : '$1');
      return `${count} ${noun} (${examples.join(', ')}${count > examples.length ? ', …' : ''})`;
    });
    if (parts.length > 0) warn(`${reader} leaves out ${parts.join('; ')}.`);
  }
}
