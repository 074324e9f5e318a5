// What a cell's text means: numbers in either decimal style, booleans, and the spellings of a missing value.

export type Decimal = '.' | ',';

const MISSING =
  /^(|n\.?\/?a\.?|-?nan|null|none|nil|missing|<na>|\\n|\?|\.{1,3}|-{1,2}|–|—|#(n\/a|na|null!|div\/0!|value!|ref!|num!|name\?))$/i;

/** Whether a cell of a number or boolean column has no value. `given` replaces the usual spellings. */
export function isMissing(cell: string, given?: readonly string[]): boolean {
  return given ? given.includes(cell) : MISSING.test(cell.trim());
}

export function booleanOf(cell: string): boolean | undefined {
  const word = cell.trim().toLowerCase();
  return word === 'true' ? true : word === 'false' ? false : undefined;
}

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  '.': /^[+-]?[1-9]\d{0,2}([,'’\u00a0\u202f])\d{3}(\1\d{3})*(\.\d*)?$/,
  ',': /^[+-]?[1-9]\d{0,2}([.'’\u00a0\u202f ])\d{3}(\1\d{3})*(,\d*)?$/,
};

/** A number as JavaScript writes it, from a cell in the given style; undefined if the cell is no number. */
export function numeralOf(cell: string, decimal: Decimal): string | undefined {
  let text = cell.trim();
  if (text[0] === '\u2212') text = `-${text.slice(1)}`;
  const group = GROUPED[decimal].exec(text)?.[1];
  if (group) text = text.replaceAll(group, '');
  if (decimal === ',') {
    if (text.includes('.')) return undefined;
    text = text.replace(',', '.');
  }
  if (PLAIN.test(text)) return text;
  return /^[+-]?inf(inity)?$/i.test(text) ? `${text[0] === '-' ? '-' : ''}Infinity` : undefined;
}

/** Whether a cell is a number, in either style, or a boolean. */
export function isValue(cell: string): boolean {
  return (numeralOf(cell, '.') ?? numeralOf(cell, ',') ?? booleanOf(cell)) !== undefined;
}

/** Whether a numeral is a code such as `007`, whose zeros a number would lose. */
export function isCode(numeral: string): boolean {
  return /^0\d+$/.test(numeral);
}

/** The exact value of a numeral such as `12` or `12.0`, if it is whole. */
export function integerOf(numeral: string): bigint | undefined {
  const digits = /^([+-]?\d{1,40})(\.0*)?$/.exec(numeral)?.[1];
  if (digits) return BigInt(digits);
  return Number.isSafeInteger(Number(numeral)) && /e/i.test(numeral) ? BigInt(Number(numeral)) : undefined;
}
