// `shardfeed inspect`: what a dataset holds.

import { peek } from '../../formats/detect/peek.ts';
import { fieldsOf, formatCount, summaryOf } from '../../formats/detect/summary.ts';
import { createLoader } from '../../loader/create.ts';
import { command, integerOf, table } from './command.ts';
import { openSource, SOURCE_FLAGS } from './source.ts';

/** Types are told from this many samples, so that an empty first cell does not hide one. */
const SURVEYED = 20;

export const inspect = command({
  summary: "Print a dataset's fields and first samples",
  usage: '<source...>',
  count: [1, Infinity],
  flags: { rows: { value: 'n', help: 'How many samples to print. Default 3' }, ...SOURCE_FLAGS },
  examples: ['train.parquet', 'photos/ --rows 10', "'https://example.org/shard-{000..099}.tar'"],

  async run(args, flags, terminal) {
    const rows = integerOf('rows', flags.rows, 0, 10_000) ?? 3;
    const { name, dataset } = await openSource(args, flags, terminal);
    const loader = createLoader(dataset, { cache: false, signal: terminal.signal });
    const { samples, length, metadata } = await peek(loader, Math.max(rows, SURVEYED));
    const count =
      length === undefined ? 'unknown until all is read' : length === Infinity ? 'endless' : formatCount(length);
    const line = ([field, text]: string[]) => [field.replaceAll('\n', '\\n'), text];
    const section = (title: string, lines: string[][]) =>
      lines.length > 0 && terminal.print(`\n${title}\n${table(lines.map(line))}`);
    const values = (record: object) => Object.entries(record).map(([field, value]) => [field, summaryOf(value)]);

    terminal.print(`Reader: ${name}\nSamples: ${count}`);
    section('Fields', fieldsOf(samples));
    section('Metadata', values(metadata));
    for (const [i, sample] of samples.slice(0, rows).entries()) section(`Sample ${i}`, values(sample));
  },
});
