// Gets the bytes of one file from its host: decides for each range which request is to fetch it, and when.
import { fetchFromStart } from './first-request.ts';
import { neighbours, PendingRange } from './pending-ranges.ts';
import { fetchRanges } from './ranges.ts';
import { Transfer } from './transfer.ts';

export class Download extends Transfer {
  /** The request from byte 0 that is under way. There is no second one, as each may turn out to be the whole file. */
  #fromStart?: Promise<void>;

  /** Bytes `[start, end)`, or fewer where the file ends. */
  fetch(start: number, end: number, priority: number): Promise<Uint8Array> {
    const range = new PendingRange(start, end, priority);
    this.refused = false;
    this.pending.add(range);
    this.#serve(range).catch(range.fail);
    return range.result.finally(() => this.pending.delete(range));
  }

  async #serve(range: PendingRange): Promise<void> {
    const { slots } = this.endpoint.host;
    while (!range.done) {
      if (range.at >= this.held.limit) range.finish();
      else if (range.request ?? this.#fromStart) await (range.request ?? this.#fromStart);
      else if (this.ranges) await slots.run(() => this.#merge(range), range.priority);
      else {
        this.#fromStart = slots
          .run(() => fetchFromStart(this, range), range.priority)
          .finally(() => {
            this.#fromStart = undefined;
          });
      }
    }
  }

  async #merge(first: PendingRange): Promise<void> {
    if (first.done || first.request || !this.ranges) return;
    const group = neighbours(first, this.pending);
    const request = fetchRanges(this, group).finally(() => {
      for (const range of group) range.request = undefined;
    });
    for (const range of group) {
      range.request = request;
      request.catch(range.fail);
    }
    await request;
  }
}
