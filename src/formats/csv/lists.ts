// Cells that hold a list of numbers, as Python, NumPy, DuckDB and PostgreSQL print one.

/** NumPy 2 prints each scalar in a list as `np.float32(0.5)`. */
const SCALAR = /\bnp\.\w+\(([^()]*)\)/g;
const TOKEN = /[[\](){}]|[^[\](){},\s]+/g;

export function isList(cell: string): boolean {
  return /^\s*(\[.*\]|\(.*,.*\)|\{[^:]*\})\s*$/s.test(cell);
}

/** The texts of the items in row-major order. Undefined unless the cell is one rectangular list. */
export function listOf(cell: string): { shape: number[]; items: string[] } | undefined {
  if (!isList(cell)) return undefined;
  const shape: number[] = [];
  const items: string[] = [];
  /** The lengths so far of the lists that are open. */
  const open: number[] = [];
  let rank: number | undefined;
  for (const token of cell.replace(SCALAR, '$1').match(TOKEN) ?? []) {
    const depth = open.length;
    const opens = '[({'.includes(token);
    if (depth === 0 && (!opens || shape.length > 0)) return undefined;
    if ('])}'.includes(token)) {
      const length = open.pop() as number;
      shape[depth - 1] ??= length;
      if (shape[depth - 1] !== length) return undefined;
      continue;
    }
    if (depth > 0) open[depth - 1]++;
    if (opens) open.push(0);
    else {
      rank ??= depth;
      if (depth !== rank) return undefined;
      items.push(token);
    }
  }
  return open.length === 0 && shape.length === (rank ?? shape.length) ? { shape, items } : undefined;
}
