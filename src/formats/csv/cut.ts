// Where delimited text may be cut: after a line end that is outside quotes, by the same rules as rows.ts.
import { afterLastLine, CR, type Cutter, LF } from '../text/pieces.ts';
import { closingQuote, type Dialect, SPACE } from './rows.ts';

export function rowCutter(dialect: Dialect): Cutter {
  const { delimiter, quote, comment } = dialect;
  return (bytes) => {
    if (quote < 0 || !bytes.includes(quote)) return afterLastLine(bytes);
    let end = 0;
    let cellStarts = true;
    let inComment = bytes[0] === comment;
    for (let at = 0; at < bytes.length - 1; at++) {
      const byte = bytes[at];
      if (byte === LF || byte === CR) {
        if (byte === LF || bytes[at + 1] !== LF) end = at + 1;
        cellStarts = true;
        inComment = bytes[at + 1] === comment;
      } else if (byte === quote && cellStarts && !inComment) {
        at = closingQuote(bytes, at + 1, dialect);
        cellStarts = false;
      } else if (byte !== SPACE || delimiter === SPACE) cellStarts = byte === delimiter;
    }
    return end;
  };
}
