// The `shardfeed` command: chooses a subcommand, and turns its failure into a message and an exit code.
import { readFileSync } from 'node:fs';
import { show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { printable } from '../../formats/detect/summary.ts';
import { type Command, helpOf, runCommand, type Terminal, table } from './command.ts';
import { download } from './download.ts';
import { index } from './index.ts';
import { inspect } from './inspect.ts';
import { pack } from './pack.ts';
import { serve } from './serve.ts';
import { withFlags } from './source.ts';

const COMMANDS = new Map<string, Command>(Object.entries({ pack, index, inspect, download, serve }));

function overview(): string {
  const rows = [...COMMANDS].map(([name, { summary }]) => [name, summary]);
  return `Usage: shardfeed <command> [options]\n\nCommands:\n${table(rows)}\n\nFor a command's options: shardfeed <command> --help`;
}

async function dispatch([name, ...args]: string[], terminal: Terminal): Promise<void> {
  const command = COMMANDS.get(name);
  if (command) return runCommand(name, command, args, terminal);
  if (name === '--version' || name === '-v') {
    return terminal.print(JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')).version);
  }
  if (name !== undefined && !['help', '--help', '-h'].includes(name)) {
    throw new ShardfeedError('option', `There is no command ${show(name)}.\n\n${overview()}`);
  }
  const topic = COMMANDS.get(args[0]);
  terminal.print(topic ? helpOf(args[0], topic) : overview());
}

/** Gives the exit code: 0, 2 for a wrong argument, and 1 for any other failure. */
export async function shardfeed(args: string[], terminal: Terminal): Promise<number> {
  try {
    await dispatch(args, { ...terminal, print: (text) => terminal.print(printable(text)) });
    return 0;
  } catch (error) {
    const known = error instanceof ShardfeedError;
    const message = terminal.signal.aborted
      ? 'Interrupted.'
      : known
        ? withFlags(error.message)
        : ((error as Error).stack ?? error);
    terminal.stderr.write(`shardfeed: ${printable(String(message))}\n`);
    return known && error.code === 'option' ? 2 : 1;
  }
}
