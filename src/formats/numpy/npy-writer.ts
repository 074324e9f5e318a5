// An array as an NPY file of version 1.0.

import { join } from '../../base/compression/cursor.ts';
import { bytesPerElement } from '../../base/ndarray.ts';
import type { ArrayCell } from '../shards/cells.ts';
import { utf8 } from '../shards/writer.ts';

const PREFIX_BYTES = 10;
const ALIGNMENT = 64;

export function npyFile({ dtype, shape, bytes }: ArrayCell): Uint8Array {
  const width = bytesPerElement(dtype);
  const descr = `${width === 1 ? '|' : '<'}${dtype[0]}${width}`;
  const text = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${shape.map((n) => `${n},`).join(' ')}), }`;
  const length = Math.ceil((PREFIX_BYTES + text.length + 1) / ALIGNMENT) * ALIGNMENT - PREFIX_BYTES;
  const prefix = Uint8Array.of(0x93, ...utf8('NUMPY'), 1, 0, length & 0xff, length >> 8);
  return join([prefix, utf8(`${text.padEnd(length - 1)}\n`), bytes]);
}
