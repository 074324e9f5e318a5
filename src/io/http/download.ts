// Gets the bytes of one file from its host: decides for each want which request is to fetch it, and when.
import { fetchFront } from './first-request.ts';
import { neighbours, Want } from './pending-ranges.ts';
import { fetchRanges } from './ranges.ts';
import { Transfer } from './transfer.ts';

export class Download extends Transfer {
  /** The request from byte 0 that is under way. There is no second one, as each may turn out to be the whole file. */
  #front?: Promise<void>;

  /** Bytes `[start, end)`, or fewer where the file ends. */
  fetch(start: number, end: number, ticket: number): Promise<Uint8Array> {
    const want = new Want(start, end, ticket);
    this.wants.add(want);
    this.#serve(want).catch(want.fail);
    return want.result.finally(() => this.wants.delete(want));
  }

  async #serve(want: Want): Promise<void> {
    const { slots } = this.endpoint.host;
    while (!want.done) {
      if (want.at >= this.held.limit) want.finish();
      else if (want.request ?? this.#front) await (want.request ?? this.#front);
      else if (this.ranges) await slots.run(want.ticket, () => this.#merge(want));
      else {
        this.#front = slots
          .run(want.ticket, () => fetchFront(this, want))
          .finally(() => {
            this.#front = undefined;
          });
      }
    }
  }

  async #merge(first: Want): Promise<void> {
    if (first.done || first.request || !this.ranges) return;
    const group = neighbours(first, this.wants);
    const request = fetchRanges(this, group).finally(() => {
      for (const want of group) want.request = undefined;
    });
    for (const want of group) {
      want.request = request;
      request.catch(want.fail);
    }
    await request;
  }
}
