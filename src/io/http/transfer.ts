// What the requests for one file share: the ranges that they fill, and what the host has said about the file.
import { ShardfeedError } from '../../base/errors.ts';
import type { Version } from '../cache/schema.ts';
import { checkSize } from '../expected.ts';
import { GENERATED } from '../files.ts';
import type { Endpoint } from './endpoint.ts';
import { agree, hasValidator, infoOf, tagOf } from './file-version.ts';
import { freshnessOf } from './freshness.ts';
import type { HeldBytes } from './held-bytes.ts';
import type { PendingRange } from './pending-ranges.ts';

const NO_VALIDATOR =
  'A host shows this page neither ETag nor Last-Modified, so new loaders download its files again. ' +
  'Have it send one (across origins, ETag must be exposed), or give each file a hash.';

export class Transfer {
  readonly endpoint: Endpoint;
  readonly held: HeldBytes;
  /** The size that a manifest gave. */
  readonly expected?: number;
  readonly pending = new Set<PendingRange>();
  /** Whether the host has ranges for this file. Unknown until the first answer. */
  ranges?: boolean;
  /** A cached version that cannot be checked, to be used if the host cannot be reached. */
  fallback?: Version;
  /** Set when the file was refused as too large, so that no download runs on ahead. */
  refused = false;

  constructor(endpoint: Endpoint, held: HeldBytes) {
    this.endpoint = endpoint;
    this.held = held;
    this.expected = endpoint.file.size;
  }

  /** Notes the version that an answer is of, and refuses a second one. `plain` says that it was asked without a range. */
  checkVersion(response: Response, { whole, plain }: { whole?: boolean; plain?: boolean } = {}): void {
    const { held, endpoint } = this;
    const { version } = held;
    const info = infoOf(response);
    const { etag, modified, length } = info;
    if (!version) {
      // Without a validator, the bytes of one visit must never join those of another.
      const validator = hasValidator(info) ? tagOf(info) : `${Math.random()} ${length}`;
      const fresh = freshnessOf(response.headers, endpoint.scope);
      held.learn({ etag, modified, length, plain, ranges: !whole, redirected: response.redirected, fresh, validator });
      const lost = !hasValidator(info) && length !== 0 && held.cache && !(GENERATED in endpoint.file);
      if (lost) endpoint.network.options.warn(NO_VALIDATOR);
      return;
    }
    // A host may compress a whole file and not a range of it, so only lengths of like answers are compared.
    const alike = !whole || (version.ranges === false && version.plain === plain);
    const resized = alike && length !== undefined && (version.length ?? length) !== length;
    if (resized || agree(version, info) === false) throw this.changed();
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
