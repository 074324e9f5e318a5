// Checks of delta-encoded pages. hyparquet's decoder spins on a damaged block size, and allocates for any prefix.
import type { Encoding } from 'hyparquet';
import { deltaBinaryUnpack } from 'hyparquet/src/delta.js';
import { readVarInt } from 'hyparquet/src/thrift.js';
import { viewOf } from '../../base/compression/cursor.ts';
import { LIMITS } from '../../base/limits.ts';
import { ensure } from '../common/guard.ts';

export function checkDeltas(bytes: Uint8Array, encoding: Encoding, count: number): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  const checkHeader = () => {
    const ahead = { ...reader };
    const [blockSize, miniblocks] = [readVarInt(ahead), readVarInt(ahead)];
    ensure(miniblocks > 0 && miniblocks <= Math.min(blockSize, 2 ** 16), 'a delta header is not valid');
  };
  checkHeader();
  if (encoding !== 'DELTA_BYTE_ARRAY') return;
  const [prefixes, suffixes] = [new Int32Array(count), new Int32Array(count)];
  deltaBinaryUnpack(reader, count, prefixes);
  checkHeader();
  deltaBinaryUnpack(reader, count, suffixes);
  for (let i = 0, length = 0, total = 0; i < count; i++) {
    ensure(prefixes[i] >= 0 && prefixes[i] <= length && total <= LIMITS.decompressed, 'a prefix is too long');
    ensure(suffixes[i] >= 0 && suffixes[i] <= bytes.length, 'a suffix is too long');
    length = prefixes[i] + suffixes[i];
    total += length;
  }
}
