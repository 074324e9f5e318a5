// What a command is: its options, from which come its help and the parsing of its arguments.
import { parseArgs } from 'node:util';
import { checkInteger, optionError } from '../../base/check.ts';
import { messageOf, ShardfeedError } from '../../base/errors.ts';

export interface Flag {
  help: string;
  /** What the value is called in the help. Absent for a switch. */
  value?: string;
  multiple?: true;
}

type Values<F> = {
  [K in keyof F]?: F[K] extends { multiple: true } ? string[] : F[K] extends { value: string } ? string : boolean;
};

export interface Terminal {
  /** For results. */
  print(text: string): void;
  /** For progress and warnings. */
  stderr: NodeJS.WritableStream;
  /** Aborts on Ctrl+C. */
  signal: AbortSignal;
}

export interface Command<F extends Record<string, Flag> = Record<string, Flag>> {
  summary: string;
  /** The arguments, as the help shows them. */
  usage: string;
  /** How many arguments it takes, at least and at most. */
  count: [number, number];
  flags: F;
  examples: string[];
  run(args: string[], values: Values<F>, terminal: Terminal): Promise<void>;
}

export const command = <const F extends Record<string, Flag>>(definition: Command<F>) => definition as Command;

/** Rows in aligned columns. */
export function table(rows: string[][]): string {
  const widths = (rows[0] ?? []).map((_, i) => Math.max(...rows.map((row) => row[i].length)));
  return rows.map((row) => `  ${row.map((cell, i) => cell.padEnd(widths[i])).join('  ')}`.trimEnd()).join('\n');
}

export function helpOf(name: string, { summary, usage, flags, examples }: Command): string {
  const rows = Object.entries(flags).map(([flag, { value, help }]) => [`--${flag}${value ? ` <${value}>` : ''}`, help]);
  return [
    `${summary}.`,
    `Usage: shardfeed ${name} ${usage} [options]`,
    `Options:\n${table([...rows, ['-h, --help', 'Show this help']])}`,
    `Examples:\n${examples.map((example) => `  shardfeed ${name} ${example}`).join('\n')}`,
  ].join('\n\n');
}

export async function runCommand(name: string, definition: Command, args: string[], terminal: Terminal): Promise<void> {
  if (args.includes('--help') || args.includes('-h')) return terminal.print(helpOf(name, definition));
  const misuse = (problem: string) => new ShardfeedError('option', `${problem}. See: shardfeed ${name} --help`);
  const options = Object.entries(definition.flags).map(([flag, { value, multiple = false }]) => [
    flag,
    { type: value ? 'string' : 'boolean', multiple },
  ]);
  let parsed: ReturnType<typeof parseArgs>;
  try {
    parsed = parseArgs({ args, options: Object.fromEntries(options), allowPositionals: true });
  } catch (error) {
    throw misuse(messageOf(error).split(/\.\s/)[0]);
  }
  const { positionals, values } = parsed;
  const [least, most] = definition.count;
  if (positionals.length < least || positionals.length > most) throw misuse(`Expected ${name} ${definition.usage}`);
  await definition.run(positionals, values as never, terminal);
}

export function integerOf(flag: string, text: string | undefined, min = 0, max?: number): number | undefined {
  if (text === undefined) return undefined;
  return checkInteger(`--${flag}`, /^\d+$/.test(text) ? Number(text) : text, min, max);
}

/** `500kB`, `64MiB`, or a number of bytes. */
export function bytesOfSize(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, number, prefix, binary] = /^(\d+(?:\.\d+)?) ?(?:([kmg])(i?))?b?$/i.exec(text) ?? [];
  const bytes = Number(number) * (binary ? 1024 : 1000) ** (prefix ? 'kmg'.indexOf(prefix.toLowerCase()) + 1 : 0);
  if (!(bytes >= 1)) throw optionError(`--${flag}`, 'a size such as 500kB or 64MiB', text);
  return Math.round(bytes);
}

/** The pairs of a flag that is given as `name=value`, once for each. */
export function pairsOf(flag: string, texts: string[] = []): [string, string][] {
  return texts.map((text) => {
    const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
    if (!name) throw optionError(`--${flag}`, 'name=value', text);
    return [name, value];
  });
}
