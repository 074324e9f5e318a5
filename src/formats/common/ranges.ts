// Reads many byte ranges of a file with few requests.

import { mapLimited } from '../../base/concurrency.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from './fixed-rows.ts';

export interface Range {
  start: number;
  end: number;
}

/** Fetching a gap this small costs less than another request. */
const MAX_GAP = 8192;

/** The bytes of each range, in the order given. */
export async function readRanges(file: ByteFile, ranges: readonly Range[]): Promise<Uint8Array[]> {
  const merged: Range[] = [];
  const owners = new Map<Range, number>();
  for (const range of ranges.filter(({ start, end }) => end !== start).sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && range.start - last.end <= MAX_GAP) last.end = Math.max(last.end, range.end);
    else merged.push({ start: range.start, end: range.end });
    owners.set(range, merged.length - 1);
  }
  const parts = await mapLimited(merged, ({ start, end }) => readExactly(file, start, end));
  return ranges.map((range) => {
    const owner = owners.get(range);
    if (owner === undefined) return new Uint8Array();
    return parts[owner].subarray(range.start - merged[owner].start, range.end - merged[owner].start);
  });
}
