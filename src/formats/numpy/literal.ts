// The Python literals in which NPY headers are written. Nothing is evaluated.

const TOKEN = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|\d+L?|True|False|[ub](?=['"])|\S/g;
const ESCAPE = /\\(x\w\w|u\w{4}|U\w{8}|.)/g;
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };
const MAX_DEPTH = 32;

function unescaped(_: string, code: string): string {
  if (code.length > 1) return String.fromCodePoint(Number.parseInt(code.slice(1), 16));
  return { n: '\n', r: '\r', t: '\t' }[code] ?? code;
}

/** A literal made of dicts, lists, tuples, strings, whole numbers and booleans. Throws on anything else. */
export function parseLiteral(text: string): unknown {
  const tokens = text.match(TOKEN) ?? [];
  let at = 0;
  const expect = (token: string) => {
    if (tokens[at++] !== token) throw new Error(`"${token}" is missing`);
  };

  function value(depth: number): unknown {
    // Python 2 marks strings with a prefix.
    if (tokens[at] === 'u' || tokens[at] === 'b') at++;
    const token = tokens[at++] ?? '';
    if (token === 'True' || token === 'False') return token === 'True';
    if (/^\d/.test(token)) return Number.parseInt(token, 10);
    if (/^['"]./s.test(token)) return token.slice(1, -1).replace(ESCAPE, unescaped);
    const closer = CLOSERS[token];
    if (!closer || depth > MAX_DEPTH) throw new Error(`"${token}" is not expected`);
    const items: unknown[] = [];
    while (tokens[at] !== closer) {
      const item = value(depth + 1);
      if (token === '{') expect(':');
      items.push(token === '{' ? [item, value(depth + 1)] : item);
      if (tokens[at] !== closer) expect(',');
    }
    at++;
    return token === '{' ? Object.fromEntries(items as [string, unknown][]) : items;
  }

  const result = value(0);
  if (at < tokens.length) throw new Error(`"${tokens[at]}" is not expected`);
  return result;
}
