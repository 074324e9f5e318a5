// Records made of a small description and some files, packed so that they reach the pool as one buffer.

import { join, viewOf } from '../../base/compression/cursor.ts';
import { checkLimit } from '../../base/limits.ts';
import type { RecordBlock } from '../../engine/plan/block.ts';

export interface Bundle<Head> {
  /** JSON-safe. */
  head: Head;
  parts: Uint8Array[];
}

const encoder = /* @__PURE__ */ new TextEncoder();
const decoder = /* @__PURE__ */ new TextDecoder();

/** A block of records, each given in parts. */
export function recordBlock(records: Uint8Array[][], file: string): RecordBlock {
  const offsets = new Uint32Array(records.length + 1);
  let size = 0;
  records.forEach((parts, i) => {
    for (const part of parts) size += part.length;
    offsets[i + 1] = size;
  });
  checkLimit('decompressed', size, file, 0);
  return { kind: 'records', bytes: join(records.flat()), offsets };
}

/** Each record is the parts, then JSON with the head and their lengths, then the length of that JSON. */
export function packBundles<Head>(bundles: Bundle<Head>[], file: string): RecordBlock {
  const records = bundles.map(({ head, parts }) => {
    const text = encoder.encode(`${JSON.stringify([head, ...parts.map((part) => part.length)])}    `);
    viewOf(text).setUint32(text.length - 4, text.length);
    return [...parts, text];
  });
  return recordBlock(records, file);
}

export function unpackBundle<Head>(record: Uint8Array): Bundle<Head> {
  const textBytes = viewOf(record).getUint32(record.length - 4);
  const [head, ...lengths] = JSON.parse(decoder.decode(record.subarray(-textBytes, -4))) as [Head, ...number[]];
  let at = 0;
  const parts = lengths.map((length) => {
    at += length;
    return record.subarray(at - length, at);
  });
  return { head, parts };
}
