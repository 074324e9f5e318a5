// What a piece of text leaves out. Each such row keeps its place, so that `zip` and `join` pair the others rightly.
import { checkChoice } from '../../base/check.ts';
import { packError, type ShardfeedError } from '../../base/errors.ts';
import type { Block } from '../../engine/plan/block.ts';
import type { TextPiece } from './pieces.ts';

/** The option of readers whose rows are lines. */
export interface BlankRowOptions {
  /**
   * `'drop'` leaves a blank row out, but `zip` and `join` count its place. `'ignore'` reads the file as if it were not
   * there. By default they are dropped with a warning.
   */
  blankRows?: 'drop' | 'ignore';
}

export function checkBlankRows(
  reader: string,
  { blankRows = 'drop' }: { blankRows?: string },
  more: string[] = [],
): void {
  checkChoice(`${reader}: blankRows`, blankRows, ['drop', 'ignore', ...more]);
}

interface Gap {
  /** The number of records before it. */
  at: number;
  error?: ShardfeedError;
  /** A line with nothing on it, or a row of empty cells. */
  blank?: 'line' | 'cells';
}

/** With fewer rows than this, a blank line after each is not yet a habit of the file. */
const SPACED_ROWS = 3;

export class Omissions {
  /** The number of records so far. */
  count = 0;
  gaps: Gap[] = [];
  /** Whether a blank line after each row is mere spacing. Not so where it may be a missing value. */
  allowsSpacing = true;
  readonly #piece: Pick<TextPiece, 'file' | 'last'>;
  readonly #warnings = new Map<string, number>();

  constructor(piece: Pick<TextPiece, 'file' | 'last'>) {
    this.#piece = piece;
  }

  /** A bad row, which counts against the loader's `maxErrors`. */
  reject(error: ShardfeedError): void {
    this.gaps.push({ at: this.count, error });
  }

  blank(kind: 'line' | 'cells' = 'line'): void {
    this.gaps.push({ at: this.count, blank: kind });
  }

  /** A row that is neither bad nor blank. `warning` is as for `warn`. */
  drop(warning: string): void {
    this.gaps.push({ at: this.count });
    this.warn(warning);
  }

  /** One warning for the whole file, in which `{count}` becomes the sum of the counts. */
  warn(text: string, count = 1): void {
    if (count > 0) this.#warnings.set(text, (this.#warnings.get(text) ?? 0) + count);
  }

  /** Whether blank lines part all rows, as when Python writes a CSV file on Windows without `newline=''`. */
  #isSpaced(): boolean {
    const lines = this.gaps.filter(({ blank }) => blank === 'line');
    const rows = this.count + this.gaps.length - lines.length;
    const after = new Set(lines.map(({ at }) => at));
    for (let at = 1; at < this.count; at++) if (!after.has(at)) return false;
    return this.allowsSpacing && rows >= SPACED_ROWS && lines.length >= rows - 1 && lines.length <= rows + 1;
  }

  /** `more` goes on the advice about `blankRows`. */
  finish(block: Block, blankRows?: string, more = ''): Block {
    let end = this.gaps.length;
    while (this.#piece.last && this.gaps[end - 1]?.blank && this.gaps[end - 1].at === this.count) end--;
    const isSpaced = this.#isSpaced();
    const isRow = ({ blank }: Gap, i: number) => blank !== 'line' || (i < end && !isSpaced);
    if (blankRows === undefined) {
      const cure = `Pass { blankRows: 'drop' } if they stand for samples, 'ignore' if they do not${more}.`;
      this.warn(
        `blank rows are left out, {count} in all. ${cure}`,
        this.gaps.filter((gap, i) => gap.blank && isRow(gap, i)).length,
      );
    }
    const rejected = this.gaps.flatMap(({ at, error }) => (error ? [{ ...packError(error), at }] : []));
    const keepsPlace = (gap: Gap, i: number) =>
      gap.blank ? i < end && isRow(gap, i) && blankRows !== 'ignore' : !gap.error;
    const blanks = this.gaps.filter(keepsPlace).map(({ at }) => at);
    const warnings = [...this.#warnings].map(([text, count]) => ({ text: `${this.#piece.file}: ${text}`, count }));
    return {
      ...block,
      ...(rejected.length > 0 && { rejected }),
      ...(blanks.length > 0 && { blanks }),
      ...(warnings.length > 0 && { warnings }),
    };
  }
}
