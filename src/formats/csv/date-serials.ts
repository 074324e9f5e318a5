// Notices dates that a spreadsheet exported as its own day numbers, such as 45322 for 31 January 2024.
import { show } from '../../base/check.ts';
import { type Decimal, numeralOf } from './cells.ts';
import type { Field } from './fields.ts';
import type { Table } from './table.ts';

const DATE_WORD =
  /^(.*(?<!up|candi|vali|man|ic)date|(birth|week|pay)?day|time(stamp)?|dt|dob|born|when|due|since|until|deadline|created|updated|modified|joined|hired|start|end|month|period|datum|fecha)$/;
/** From 1954 to 2064, for a column that is named like a date. */
const NAMED = [20_000, 60_000];
/** From 2015 to 2029, for any other. */
const RECENT = [42_005, 47_483];
/** Day 25,569 is 1 January 1970. */
const UNIX_DAY = 25_569;

export function warnOfDateSerials(table: Table, { name, columns: [column] }: Field, decimal: Decimal): void {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .split(/[^\p{L}]+/u);
  const isNamed = words.some((word) => DATE_WORD.test(word));
  if (!isNamed && words.some((word) => /^(id|no|zip|code|price|salary|income|amount|count)$/.test(word))) return;
  const [least, most] = isNamed ? NAMED : RECENT;
  const days: number[] = [];
  for (const { cells } of table.rows) {
    const day = Number(numeralOf(cells[column], decimal));
    if (day < least || day > most) return;
    if (!Number.isNaN(day)) days.push(day);
  }
  if (new Set(days).size < (isNamed ? 1 : 3)) return;
  const date = new Date((days[0] - UNIX_DAY) * 86_400_000).toISOString().slice(0, 10);
  table.file.warn(
    `column ${show(name)} is read as numbers, but may hold a spreadsheet's dates: ${days[0]} would be ${date}. Export it as text, or declare its type in \`types\`.`,
  );
}
