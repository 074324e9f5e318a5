// JSON as Python writes it: integers of any length keep their digits, and NaN and Infinity are numbers.

/** A string, or else a token that `JSON.parse` would round or refuse. */
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\w.+-])-?(?:[1-9]\d{15,}(?![\d.eE])|Infinity|NaN)/gs;
const LONG_INTEGER = /(?:^|[^\d."\w])\d{16}/;

/** Integers beyond 2^53 become bigints. Throws a `SyntaxError` as `JSON.parse` does. */
export function parseJson(text: string): unknown {
  let failure: unknown;
  try {
    const value = JSON.parse(text);
    if (!LONG_INTEGER.test(text)) return value;
  } catch (error) {
    failure = error;
  }
  // Such tokens pass through as strings, behind a mark that no string of the text holds.
  let mark = '\\u0000';
  while (text.includes(mark)) mark += mark;
  const prefix: string = JSON.parse(`"${mark}"`);
  const marked = text.replace(TOKEN, (token) => (token[0] === '"' ? token : `"${mark}${token}"`));
  try {
    return JSON.parse(marked, (key, value) => {
      if (key.startsWith(prefix)) throw failure;
      if (typeof value !== 'string' || !value.startsWith(prefix)) return value;
      const token = value.slice(prefix.length);
      return /[NI]/.test(token) || Number.isSafeInteger(Number(token)) ? Number(token) : BigInt(token);
    });
  } catch (error) {
    throw failure ?? error;
  }
}

export function parsedOrNothing(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return undefined;
  }
}
