// `shardfeed inspect`: what a dataset holds.

import { formatCount, summaryOfField } from '../../formats/detect/summary.ts';
import { createLoader } from '../../loader/create.ts';
import { peek } from '../inspector/peek.ts';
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
    const { reader, split, splits, dataset } = await openSource(args, flags, terminal);
    const loader = createLoader(dataset, { cache: false, signal: terminal.signal });
    const { samples, fields, length, metadata } = await peek(loader, Math.max(rows, SURVEYED));
    const count =
      length === undefined ? 'unknown until all is read' : length === Infinity ? 'endless' : formatCount(length);
    const line = ([field, text]: string[]) => [field.replaceAll('\n', '\\n'), text];
    const section = (title: string, lines: string[][]) =>
      lines.length > 0 && terminal.print(`\n${title}\n${table(lines.map(line))}`);
    const values = (record: object) =>
      Object.keys(record).map((field) => [field, summaryOfField(record, field, metadata)]);
    const others = splits.length > 1 ? ` (of ${splits.join(', ')})` : '';

    terminal.print(`Reader: ${reader}\n${split ? `Split: ${split}${others}\n` : ''}Samples: ${count}`);
    section('Fields', fields);
    section('Metadata', values(metadata));
    for (const [i, sample] of samples.slice(0, rows).entries()) section(`Sample ${i}`, values(sample));
  },
});
