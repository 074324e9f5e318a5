// The text of one CTF sequence into a sample.
import { show } from '../../base/check.ts';
import { checkLimit } from '../../base/limits.ts';
import { bytesPerElement, zeros } from '../../base/ndarray.ts';
import { type Sample, setField } from '../../base/values.ts';
import { lineError, type Place, splitLines } from '../text/pieces.ts';
import { type CtfInput, fieldOf } from './inputs.ts';

const NUMBER = /^[+-]?\d+(\.$|(\.\d+)?(e[+-]?\d+)?$)/i;

/** The name and the words of each field of a line, and the text in front of them. Comments are left out. */
export function fieldsOf(line: string): { before: string; fields: string[][] } {
  const [before, ...rest] = line.split('|');
  return { before, fields: rest.filter((text) => text[0] !== '#').map((text) => text.trimEnd().split(/[ \t]+/)) };
}

interface Collected {
  input: CtfInput;
  steps: number;
  values: number[];
  /** The step and the index of each value. */
  places: number[];
}

/** Adds one step, or says what is wrong with it. `words[0]` is the input's name. */
function addStep(target: Collected, words: string[]): string | undefined {
  const { dim, sparse, dtype = 'float32' } = target.input;
  if (!sparse && words.length - 1 > dim)
    return `has ${words.length - 1} values, but its dim is ${dim}. Correct \`dim\``;
  for (let i = 1; i < words.length; i++) {
    const colon = words[i].indexOf(':');
    if (colon >= 0 !== Boolean(sparse)) {
      const form = sparse ? 'an index:value pair' : 'a plain number';
      return `has ${show(words[i])}, which is not ${form}. Correct it, or declare the input with { sparse: ${!sparse} }`;
    }
    const numeral = words[i].slice(colon + 1);
    if (!NUMBER.test(numeral)) return `has ${show(numeral)}, which is not a number such as 0.5 or 1e-3. Correct it`;
    const index = !sparse ? i - 1 : /^\d+:/.test(words[i]) ? Number(words[i].slice(0, colon)) : dim;
    if (index >= dim) return `has ${show(words[i])}, but its indices run from 0 to ${dim - 1}. Correct it or \`dim\``;
    const value = Number(numeral);
    if (!Number.isFinite(dtype === 'float64' ? value : Math.fround(value))) {
      return `has ${numeral}, which is too large for ${dtype}. Correct it, or set \`dtype\``;
    }
    target.values.push(value);
    target.places.push(target.steps, index);
  }
  target.steps++;
  return undefined;
}

function finish({ input, steps, values, places }: Collected, place: Place): Sample {
  const { dim, sparse, dtype = 'float32', sequence } = input;
  checkLimit('record', (sparse ? values.length : steps * dim) * bytesPerElement(dtype), place.file, place.offset);
  const { data } = zeros(dtype, [sparse ? values.length : steps * dim]);
  if (sparse) data.set(values);
  else for (let i = 0; i < values.length; i++) data[places[2 * i] * dim + places[2 * i + 1]] = values[i];
  return fieldOf({ dtype, dim, steps, data, places: sparse ? places : undefined }, sequence);
}

export function parseSequence(text: string, place: Place, inputs: Record<string, CtfInput>, byId: boolean): Sample {
  const collected = new Map<string, Collected>();
  for (const [field, input] of Object.entries(inputs)) {
    collected.set(input.alias ?? field, { input, steps: 0, values: [], places: [] });
  }
  const others = new Set<string>();
  let lines = 0;
  splitLines(text).forEach((line, i) => {
    const fail = (problem: string) => lineError({ ...place, line: place.line + i }, `${problem}.`);
    const { before, fields } = fieldsOf(line);
    if (!/^\s*(\d+\s*)?$/.test(before))
      throw fail(`${show(before)} stands where only a sequence id or "|" may. Remove it`);
    if (fields.length === 0 && !line.includes('|') && before.trim())
      throw fail('the line has an id and no input. Complete it');
    let counts = false;
    for (const words of fields) {
      if (!words[0]) throw fail('a "|" has no input name right after it. Add the name, or "#" for a comment');
      const target = collected.get(words[0]);
      const problem = target ? addStep(target, words) : void others.add(words[0]);
      if (problem) throw fail(`input ${show(words[0])} ${problem}`);
      counts ||= target !== undefined;
    }
    if (counts) lines++;
  });

  const sample: Sample = { key: byId ? (/^\s*0*(\d+)/.exec(text)?.[1] ?? '') : String(place.line - 1) };
  const all = [...collected];
  Object.keys(inputs).forEach((field, i) => {
    const [alias, own] = all[i];
    const fail = (problem: string) => lineError(place, `input ${show(alias)} ${problem}.`, field);
    const hint = others.size > 0 ? `The sequence has ${show([...others])}: set \`alias\`` : 'Add it, or drop the input';
    if (own.steps === 0) throw fail(`is not in this sequence. ${hint}`);
    if (own.steps > lines) throw fail(`has ${own.steps} steps in ${lines} lines. Give each step its own line`);
    if (own.steps > 1 && own.input.sequence === false) throw fail(`has ${own.steps} steps. Remove { sequence: false }`);
    setField(sample, field, finish(own, place));
  });
  if (!all.some(([, { input, steps }]) => input.definesLength || steps === lines)) {
    throw lineError(
      place,
      `no input is on all ${lines} lines of this sequence. Join the lines, or set \`definesLength\`.`,
    );
  }
  return sample;
}
