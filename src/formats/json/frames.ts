// A table that pandas' `to_json` wrote as one object, turned into a line of JSON for each row. It goes by the bytes, as
// `JSON.parse` would sort the row labels and lose the order of the rows.
import { show } from '../../base/check.ts';
import { type Expand, gather } from '../../base/compression/codec.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import { asUtf8, fromWestern } from '../text/encoding.ts';
import { skipSpace } from '../text/records.ts';
import { OPEN_ARRAY, OPEN_OBJECT, splitItems, stringEnd } from './items.ts';

export const ORIENTS = ['columns', 'index', 'split', 'table'] as const;
export type Orient = (typeof ORIENTS)[number];

/** A key as JSON text, with its quotes, and its value. The items of an array have their positions as keys. */
type Member = [key: string, value: Uint8Array];

/** Row numbers, and times as pandas writes them. */
const ROW_LABEL = /^"(-?\d+|\d{4}-\d\d-\d\dT[\d:.]+Z?)"$/;
const ROW_NUMBER = /^("\d{1,9}"|0|[1-9]\d{0,8})$/;
const ROWS_A_PIECE = 1024;

const textOf = (bytes: Uint8Array) => asUtf8(bytes) ?? fromWestern(bytes);

/** The members of the object or array that `bytes` begin with, the last one perhaps cut off. */
function membersOf(bytes: Uint8Array): { members: Member[]; rest?: Uint8Array } {
  if (bytes[0] !== OPEN_OBJECT && bytes[0] !== OPEN_ARRAY) return { members: [] };
  const inner = bytes.subarray(1);
  const { spans, close } = splitItems(inner);
  if (close < 0) spans.push([skipSpace(inner, (spans.at(-1)?.[1] ?? -1) + 1), inner.length]);
  const members = spans.map(([start, end], i): Member => {
    if (bytes[0] === OPEN_ARRAY) return [`"${i}"`, inner.subarray(start, end)];
    const afterKey = Math.min(end, stringEnd(inner, start) + 1);
    const value = skipSpace(inner, skipSpace(inner, afterKey, end) + 1, end);
    return [textOf(inner.subarray(start, afterKey)), inner.subarray(value, end)];
  });
  return { members, rest: close < 0 ? undefined : inner.subarray(skipSpace(inner, close + 1)) };
}

/** The layouts that a file may have which begins with the object in `head`. */
export function orientsOf(head: Uint8Array): Orient[] {
  const { members, rest } = membersOf(head);
  // The last key of a longer file may be cut off.
  const whole = members.filter(([, value], i) => rest || i < members.length - 1 || value.length > 0);
  const keys = whole.map(([key]) => key);
  if (rest?.length || keys.length === 0) return [];
  if (keys[0] === '"schema"' && keys[1] === '"data"') return ['table'];
  const isSplit = keys.every((key) => /^"(columns|index|data)"$/.test(key)) && keys.includes('"columns"');
  if (isSplit && whole.every(([, value]) => value[0] === OPEN_ARRAY)) return ['split'];
  if (!whole.every(([, value]) => value[0] === OPEN_OBJECT)) return [];
  const inner = membersOf(whole[0][1]);
  const innerKeys = inner.members.slice(0, inner.rest ? undefined : -1).map(([key]) => key);
  const [outerLabels, innerLabels] = [keys, innerKeys].map((all) => all.every((key) => ROW_LABEL.test(key)));
  return outerLabels === innerLabels ? ['columns', 'index'] : innerLabels ? ['columns'] : ['index'];
}

/** Each row's label, and its members as text. */
function rowsOf(bytes: Uint8Array, orient: Orient, file: string): [label: string, members: string[]][] {
  const refuse = (problem: string) =>
    formatError(file, `${problem}, so it is no table in the orient ${show(orient)}. Check \`orient\`, or the file.`, 0);
  const all = (value: Uint8Array | undefined, what: string): Member[] => {
    const { members, rest } = membersOf(value ?? new Uint8Array(0));
    if (rest?.length !== 0) throw refuse(`${what} is not one whole object or array`);
    return members;
  };
  const memberText = ([key, value]: Member) => `${key}:${textOf(value)}`;
  const top = all(bytes, 'the file');
  if (orient === 'index') return top.map(([label, row]) => [label, all(row, `row ${label}`).map(memberText)]);
  if (orient === 'columns') {
    const rows = new Map<string, string[]>();
    for (const [name, column] of top) {
      const cells = all(column, `column ${name}`);
      for (const [label, value] of cells) {
        if (name === top[0][0] && !rows.has(label)) rows.set(label, []);
        if (!rows.get(label)?.push(memberText([name, value]))) throw refuse(`only some columns have the row ${label}`);
      }
      if (cells.length !== rows.size) throw refuse(`column ${name} has ${cells.length} rows of ${rows.size}`);
    }
    return [...rows];
  }
  const parts = new Map(top);
  const texts = (key: string) => all(parts.get(key), key).map(([, value]) => textOf(value).trim());
  const names = texts('"columns"').map((name) => (name[0] === '"' ? name : JSON.stringify(name)));
  if (new Set(names).size < names.length) throw refuse('a column name repeats');
  const labels = parts.has('"index"') ? texts('"index"') : [];
  return all(parts.get('"data"'), '"data"').map(([position, row], i) => {
    const cells = all(row, `row ${i}`);
    // A row of another length makes a line that is no JSON, and so fails alone.
    const members = cells.map(([, value], column) => memberText([names[column], value]));
    return [labels[i] ?? position, cells.length === names.length ? members : [textOf(row)]];
  });
}

/** Row labels that are more than row numbers become the field `index`. */
export function frameLines(orient: Exclude<Orient, 'table'>, start: number): Expand {
  return async function* (pieces, file) {
    async function* limited() {
      let size = 0;
      for await (const piece of pieces) {
        size += piece.length;
        checkLimit('record', size, file, 0);
        yield piece;
      }
    }
    const rows = rowsOf((await gather(limited(), file)).subarray(start), orient, file);
    // Records under keys are as often a program's own, with ids for keys.
    const most = orient === 'index' ? rows.length : Infinity;
    const isLabelled = rows.some(([label]) => !ROW_NUMBER.test(label) || Number(JSON.parse(label)) >= most);
    const isTaken = rows[0]?.[1].some((member) => member.startsWith('"index":'));
    const isNumbered = rows.every(([label]) => /^"(0|-?[1-9]\d*)"$/.test(label));
    const lineOf = ([label, members]: (typeof rows)[number]) => {
      const index = `"${isTaken ? 'level_0' : 'index'}":${isNumbered ? label.slice(1, -1) : label}`;
      return `{${(isLabelled ? [index, ...members] : members).join().replace(/[\r\n]/g, ' ')}}\n`;
    };
    for (let first = 0; first < rows.length; first += ROWS_A_PIECE) {
      yield new TextEncoder().encode(
        rows
          .slice(first, first + ROWS_A_PIECE)
          .map(lineOf)
          .join(''),
      );
    }
  };
}
