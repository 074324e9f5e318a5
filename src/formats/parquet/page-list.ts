// Finds the pages of a column chunk that hold given rows: from the file's offset index, or else by going from one page
// header to the next, as far as has been asked for.
import { readOffsetIndex } from 'hyparquet/src/indexes.js';
import { getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { Semaphore } from '../../base/concurrency.ts';
import type { Lru } from '../../base/lru.ts';
import { firstIndex } from '../../base/search.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';
import { ensure } from '../common/guard.ts';
import { type Range, readRanges } from '../common/ranges.ts';
import type { Leaf } from './footer.ts';
import { dataHeaderOf, openDataPage, readPageHeader } from './pages.ts';
import { countLevels } from './runs.ts';
import type { LeafPages } from './track.ts';

interface Page extends Range {
  /** How many rows begin before it. */
  before: number;
  /** Whether it begins in the middle of a row, as the pages of older writers may. */
  continues: boolean;
  usesDictionary: boolean;
}

/** Pages that were fetched on the way from header to header, for the chunks that want them next. */
export type FetchedPages = Lru<Range, Uint8Array>;

const HEADER_BYTES = 4096;
/** Smaller pages are fetched several at a time, and not passed over: a request for each would take longer. */
const SMALL_PAGE = 256 * 1024;
const STRETCH_BYTES = 4 * SMALL_PAGE;

export class PageList {
  readonly #file: ByteFile;
  readonly #leaf: Leaf;
  readonly #fetched: FetchedPages;
  readonly #turn = new Semaphore(1);
  readonly #pages: Page[] = [];
  #dictionary?: Range;
  /** Where the next header lies, and the rows and values before it. */
  #next: { at: number; rows: number; values: number };

  constructor(file: ByteFile, leaf: Leaf, fetched: FetchedPages) {
    this.#file = file;
    this.#leaf = leaf;
    this.#fetched = fetched;
    this.#next = { at: leaf.start, rows: 0, values: 0 };
  }

  /** The pages of rows `[first, end)`. */
  async read(first: number, end: number): Promise<Pick<LeafPages, 'runs' | 'skip'>> {
    await this.#turn.run(
      () => (this.#leaf.offsetIndex ? this.#readIndex(this.#leaf.offsetIndex) : this.#walk(end)),
      end,
    );
    const all = this.#pages;
    const from = firstIndex(all.length, (i) => all[i].before > first) - 1;
    const to = firstIndex(all.length, (i) => all[i].before > end || (all[i].before === end && !all[i].continues));
    ensure(from >= 0, 'it has no pages');
    const pages = all.slice(from, to);
    const ranges = this.#dictionary && pages.some((page) => page.usesDictionary) ? [this.#dictionary, ...pages] : pages;
    const kept = ranges.map((range) => this.#fetched.get(range));
    const fresh = await readRanges(
      this.#file,
      ranges.filter((_, i) => !kept[i]),
    );
    return { runs: kept.map((bytes) => bytes ?? (fresh.shift() as Uint8Array)), skip: first - pages[0].before };
  }

  async #readIndex(index: Range): Promise<void> {
    if (this.#pages.length > 0) return;
    const { start, end, meta } = this.#leaf;
    const view = viewOf(await readExactly(this.#file, index.start, index.end));
    // Writers give the dictionary up once it is full, so the pages that use it come first.
    const indexed = meta.encoding_stats
      ?.filter(({ page_type, encoding }) => page_type !== 'DICTIONARY_PAGE' && encoding?.endsWith('_DICTIONARY'))
      .reduce((sum, { count }) => sum + count, 0);
    const pages = readOffsetIndex({ view, offset: 0 }).page_locations.map((page, i) => ({
      start: Number(page.offset),
      end: Number(page.offset) + page.compressed_page_size,
      before: Number(page.first_row_index),
      continues: false,
      usesDictionary: i < (indexed ?? Infinity),
    }));
    const follows = (page: Page, i: number) =>
      page.start >= (pages[i - 1]?.end ?? start) && page.end <= end && page.before >= (pages[i - 1]?.before ?? 0);
    ensure(pages[0]?.before === 0 && pages.every(follows), 'its offset index is not valid');
    if (pages[0].start > start) this.#dictionary = { start, end: pages[0].start };
    for (const page of pages) this.#pages.push(page);
  }

  /** Goes on until the page is known in which row `end` begins, or without lists the one that holds the row before. */
  async #walk(end: number): Promise<void> {
    const { path, count, meta, end: last } = this.#leaf;
    const repeats = getMaxRepetitionLevel(path) > 0;
    let held: { start: number; bytes: Uint8Array } = { start: 0, bytes: new Uint8Array() };
    const hold = async (start: number, length: number, ahead: number) => {
      if (Math.min(last, start + length) > held.start + held.bytes.length) {
        held = { start, bytes: await readExactly(this.#file, start, Math.min(last, start + Math.max(length, ahead))) };
      }
      return held.bytes.subarray(start - held.start);
    };
    while (this.#next.rows < end + Number(repeats) && this.#next.values < count) {
      const { at, rows, values } = this.#next;
      const previous = this.#pages.at(-1);
      const ahead = previous && previous.end - previous.start < SMALL_PAGE ? STRETCH_BYTES : 0;
      const { header, body, end: length } = await headerAt((least) => hold(at, least, ahead), last - at);
      const range = { start: at, end: at + length };
      const data = dataHeaderOf(header);
      let [begun, continues] = [data?.num_values ?? 0, false];
      if (repeats && header.data_page_header_v2) begun = header.data_page_header_v2.num_rows;
      else if (repeats && data) {
        // Only the levels tell how many rows such a page has.
        const stored = { header, body: (await hold(at, length, length + HEADER_BYTES + ahead)).subarray(body, length) };
        const levels = (await openDataPage(stored, meta.codec, path, count - values))?.repetitions as Uint8Array;
        [begun, continues] = [countLevels(levels, 0), levels[0] !== 0];
      }
      ensure(begun >= 0, 'a page has no length');
      const page = { ...range, before: rows, continues, usesDictionary: !!data?.encoding?.endsWith('_DICTIONARY') };
      if (data) this.#pages.push(page);
      else if (header.dictionary_page_header) this.#dictionary = page;
      const bytes = held.bytes.subarray(at - held.start, range.end - held.start);
      if (bytes.length === length) this.#fetched.set(page, bytes, length);
      this.#next = { at: range.end, rows: rows + begun, values: values + (data?.num_values ?? 0) };
    }
  }
}

/** A page header states no length of its own, and statistics may make it long. `read` gives at least so many bytes. */
export async function headerAt(read: (least: number) => Promise<Uint8Array>, room: number) {
  for (let least = HEADER_BYTES; ; least *= 16) {
    const bytes = await read(least);
    let found: ReturnType<typeof readPageHeader>;
    try {
      found = readPageHeader(bytes);
    } catch (error) {
      if (least >= Math.min(room, 2 ** 24)) throw error;
      continue;
    }
    ensure(found.end <= room, 'a page is cut off');
    return found;
  }
}
