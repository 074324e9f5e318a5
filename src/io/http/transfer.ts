// What the requests for one file share: the wants that they fill, and what the host has said about the file.

import { ShardfeedError } from '../../base/errors.ts';
import type { Version } from '../cache/schema.ts';
import { checkSize } from '../expected.ts';
import type { Endpoint } from './endpoint.ts';
import { agree, type Facts } from './file-version.ts';
import type { Holdings } from './held-bytes.ts';
import type { Want } from './pending-ranges.ts';

export class Transfer {
  readonly endpoint: Endpoint;
  readonly held: Holdings;
  /** The size that a manifest gave. */
  readonly expected?: number;
  readonly wants = new Set<Want>();
  /** Whether the host has ranges for this file. Unknown until the first answer. */
  ranges?: boolean;

  constructor(endpoint: Endpoint, held: Holdings, expected?: number) {
    this.endpoint = endpoint;
    this.held = held;
    this.expected = expected;
  }

  /** Notes the version that an answer is of, and refuses a second one. */
  meet(facts: Facts, { whole, plain }: { whole?: boolean; plain?: boolean } = {}): void {
    const { version } = this.held;
    const { etag, modified, length } = facts;
    if (!version) {
      // Without a validator, no later loader could tell whether the cached bytes are current.
      this.held.learn({ etag, modified, length, plain, validator: `${etag ?? modified ?? Math.random()} ${length}` });
      if (etag || modified || length === 0 || !this.held.cache) return;
      const problem = 'A host sends neither ETag nor Last-Modified, so each new loader downloads its files again.';
      this.endpoint.network.options.warn(`${problem} Have it send one, or give each file a hash.`);
      return;
    }
    // A host may compress a whole file and not a range of it.
    const resized = !whole && length !== undefined && (version.length ?? length) !== length;
    if (resized || agree(version, facts) === false) throw this.changed();
  }

  /** `sent` is the length of the body that had `size` bytes once decoded. */
  setSize(size: number, sent = size): void {
    const version = this.held.version as Version;
    if (version.size === size) return;
    const zipped = sent === size ? undefined : sent;
    if (this.expected !== zipped) checkSize(this.endpoint.name, this.expected, size);
    if (version.size !== undefined) throw this.changed();
    this.held.learn({ size, zipped });
  }

  changed(): ShardfeedError {
    const file = this.endpoint.name;
    const message = `${file} changed on the server while it was read. Start a new loader, and publish new data under new names.`;
    return new ShardfeedError('changed', message, { file });
  }
}
