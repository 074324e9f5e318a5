// Progress in a terminal: one line that is drawn over, or in a log a plain line now and then.
import { checkOptions } from '../../base/check.ts';
import { formatBytes, formatCount } from '../../formats/detect/summary.ts';
import { describeProgress, type Progress } from '../../loader/progress.ts';

const REDRAW_MS = 100;
const LOG_MS = 10_000;
const SETTLE_SECONDS = 2;
const BAR_WIDTH = 20;

type Stream = NodeJS.WritableStream & { isTTY?: boolean; columns?: number };

/** Where and how `terminalProgress` writes. */
export interface TerminalProgressOptions {
  /** Default `process.stderr`. */
  stream?: Stream;
}

function bar(share: number): string {
  const full = Math.floor(Math.min(1, share) * BAR_WIDTH);
  return `${'█'.repeat(full)}${'░'.repeat(BAR_WIDTH - full)} `;
}

/** Gives a function that shows a text, if it is time to. The text is only made then. */
function statusLine(stream: Stream) {
  let drawn = stream.isTTY ? -Infinity : performance.now();
  return (text: () => string, share: number | undefined, last: boolean): void => {
    if (!last && performance.now() - drawn < (stream.isTTY ? REDRAW_MS : LOG_MS)) return;
    drawn = performance.now();
    if (!stream.isTTY) return void stream.write(`${text()}\n`);
    // A line that wrapped could not be drawn over.
    const width = (stream.columns || 80) - 1;
    const words = text();
    const line = share === undefined || words.length + BAR_WIDTH >= width ? words.slice(0, width) : bar(share) + words;
    stream.write(`\r${line}\x1b[K${last ? '\n' : ''}`);
  };
}

/** A value for `onProgress` that shows a bar, the rate and the time left, and leaves one line for each epoch. */
export function terminalProgress(options: TerminalProgressOptions = {}): (progress: Progress) => void {
  checkOptions('terminalProgress', options, ['stream']);
  const draw = statusLine(options.stream ?? process.stderr);
  return (progress) => {
    const { step, total, endOfEpoch } = progress;
    draw(() => describeProgress(progress), endOfEpoch ? 1 : total ? step / total : undefined, endOfEpoch);
  };
}

/** The command's bar, for work that is counted in bytes or in samples. */
export function progressBar(label: string, unit: 'bytes' | 'samples', stream: Stream) {
  const draw = statusLine(stream);
  const [amount, suffix] = unit === 'bytes' ? [formatBytes, ''] : [formatCount, ' samples'];
  const started = performance.now();
  let pending: ((last: boolean) => void) | undefined;
  return {
    update(done: number, total?: number): void {
      const text = () => {
        const counted = `${label}: ${amount(done)}${total ? ` of ${amount(total)}` : ''}${suffix}`;
        const seconds = (performance.now() - started) / 1000;
        // The first moments go to opening the source, and would give a wild estimate.
        if (seconds < SETTLE_SECONDS || done === 0) return counted;
        const left = total && done < total ? `, ${Math.ceil(((total - done) * seconds) / done)} s left` : '';
        return `${counted}, ${amount(done / seconds)}/s${left}`;
      };
      pending = (last) => draw(text, total ? done / total : undefined, last);
      pending(false);
    },
    /** Ends the line. It may be called again. */
    end(): void {
      pending?.(true);
      pending = undefined;
    },
  };
}
