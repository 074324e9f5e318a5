#!/usr/bin/env node
// The `shardfeed` command as a process: its streams, its signals and its exit code.
import { constants } from 'node:os';
import { shardfeed } from './shardfeed.ts';

const interrupt = new AbortController();
// The first signal lets the command tidy up. With the listener gone, a second one ends the process.
for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.once(signal, () => interrupt.abort(128 + constants.signals[signal]));
}
// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

const code = await shardfeed(process.argv.slice(2), {
  print: (text) => void process.stdout.write(`${text}\n`),
  stderr: process.stderr,
  signal: interrupt.signal,
});
process.exitCode = code !== 0 && interrupt.signal.aborted ? interrupt.signal.reason : code;
