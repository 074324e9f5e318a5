// Runs the command in this process, and collects what it writes.
import { PassThrough } from 'node:stream';
import { shardfeed } from '../../../src/tools/cli/shardfeed.ts';

export function start(...args: string[]) {
  const controller = new AbortController();
  const seen = { out: '', err: '' };
  const stderr = new PassThrough().on('data', (text) => {
    seen.err += text;
  });
  const print = (text: string) => {
    seen.out += `${text}\n`;
  };
  const done = shardfeed(args, { print, stderr, signal: controller.signal }).then((code) => ({ code, ...seen }));
  return { seen, done, interrupt: () => controller.abort() };
}

export const run = (...args: string[]) => start(...args).done;
