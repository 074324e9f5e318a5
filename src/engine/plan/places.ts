// Where the items of a task or a batch came from, in a form that is small when records follow each other.
import { firstIndex } from '../../base/search.ts';

export interface Places<File = string> {
  files: File[];
  /** Three numbers for each stretch of consecutive records: its first item, its file, and its first record. */
  stretches: number[];
  count: number;
}

/** Adds `count` consecutive records of `files[file]`. */
export function addPlaces(places: Places<unknown>, file: number, record: number, count: number): void {
  const { stretches } = places;
  const last = stretches.length - 3;
  const follows =
    last >= 0 && stretches[last + 1] === file && stretches[last + 2] + places.count - stretches[last] === record;
  if (!follows) stretches.push(places.count, file, record);
  places.count += count;
}

export function placeAt<File>({ files, stretches }: Places<File>, item: number): [file: File, record: number] {
  const at = 3 * (firstIndex(stretches.length / 3, (i) => stretches[3 * i] > item) - 1);
  return [files[stretches[at + 1]], stretches[at + 2] + item - stretches[at]];
}
