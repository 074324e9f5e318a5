// Brace patterns as the shell and WebDataset write them: `shard-{000..099}.tar`, `{train,test}.csv`.
import { ShardfeedError } from '../base/errors.ts';

/** A slip such as `{0..9999999999}` must not fill the memory. */
const MAX_NAMES = 1_000_000;

/** The names that `pattern` stands for. Errors call it `shown`, as the pattern may hold secrets. */
export function expandBraces(pattern: string, shown: string): string[] {
  const refuse = (problem: string) => new ShardfeedError('option', `The file pattern ${shown} ${problem}.`);
  const checkCount = (count: number) => {
    if (count > MAX_NAMES) throw refuse(`stands for more than ${MAX_NAMES} files`);
  };
  const unbalanced = () => refuse('has unbalanced braces. For a name with braces in it, pass { url }');
  let at = 0;

  /** Reads up to the end, or inside braces up to the next comma or closing brace. */
  function sequence(nested: boolean): string[] {
    const factors: string[][] = [];
    let count = 1;
    while (at < pattern.length && !(nested && ',}'.includes(pattern[at]))) {
      if (pattern[at] === '}') throw unbalanced();
      const parts = pattern[at] === '{' ? group() : [literal()];
      count *= parts.length;
      checkCount(count);
      factors.push(parts);
    }
    return factors.reduce((names, parts) => names.flatMap((name) => parts.map((part) => name + part)), ['']);
  }

  function literal(): string {
    const from = at++;
    while (at < pattern.length && !'{,}'.includes(pattern[at])) at++;
    return pattern.slice(from, at);
  }

  function group(): string[] {
    const from = at + 1;
    const choices: string[][] = [];
    let count = 0;
    do {
      at++;
      choices.push(sequence(true));
      count += choices[choices.length - 1].length;
      checkCount(count);
    } while (pattern[at] === ',');
    if (pattern[at++] !== '}') throw unbalanced();
    if (choices.length > 1) return choices.flat();
    return range(pattern.slice(from, at - 1)) ?? choices[0].map((text) => `{${text}}`);
  }

  function range(text: string): string[] | undefined {
    const match = /^(?:(-?\d+)\.\.(-?\d+)|([a-z])\.\.([a-z]))(?:\.\.-?(\d+))?$/i.exec(text);
    if (!match) return undefined;
    const [, low, high, lowLetter, highLetter, stride] = match;
    const first = lowLetter ? lowLetter.charCodeAt(0) : Number(low);
    const last = lowLetter ? highLetter.charCodeAt(0) : Number(high);
    const step = (Number(stride) || 1) * (last < first ? -1 : 1);
    const length = Math.floor((last - first) / step) + 1;
    checkCount(length);
    const values = Array.from({ length }, (_, i) => first + i * step);
    if (lowLetter) return values.map((code) => String.fromCharCode(code)).filter((c) => /[a-z]/i.test(c));
    const width = [low, high].some((end) => /^-?0\d/.test(end)) ? Math.max(low.length, high.length) : 0;
    return values.map((n) => (n < 0 ? `-${String(-n).padStart(width - 1, '0')}` : String(n).padStart(width, '0')));
  }

  return sequence(false);
}
