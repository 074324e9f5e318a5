// HTK feature files: the header in either byte order, and frames, plain or compressed.

import { viewOf } from '../../base/compression/cursor.ts';
import { formatError } from '../../base/errors.ts';
import { checkLimit } from '../../base/limits.ts';
import type { NDArray } from '../../base/ndarray.ts';
import type { ByteFile } from '../../io/types.ts';
import { readExactly } from '../common/fixed-rows.ts';

const HEADER_BYTES = 12;
const KINDS = 'WAVEFORM LPC LPREFC LPCEPSTRA LPDELCEP IREFC MFCC FBANK MELSPEC USER DISCRETE PLP USER';
/** The qualifiers from bit 6 up. */
const FLAGS = 'ENDACZK0VT';
const COMPRESSED = 0x400;
const CHECKSUM = 0x1000;
const QUANTISED = 0x4000;
/** A kind of CNTK's own, with a GUID after the header. */
const WITH_GUID = 12;

export interface HtkHeader {
  /** As HTK spells it, such as `MFCC_D_A_0`, without the qualifiers that only concern storage. */
  kind: string;
  dim: number;
  /** In units of 100 ns. */
  period: number;
  frames: number;
  frameBytes: number;
  /** The offset of the first frame. */
  start: number;
  littleEndian: boolean;
  /** In a compressed file: `dim` scales, then `dim` offsets. */
  scaling?: Float32Array;
}

export async function readHtkHeader(file: ByteFile): Promise<HtkHeader> {
  const refuse = (problem: string, offset: number) => formatError(file.name, problem, offset);
  const view = viewOf(await file.read(0, HEADER_BYTES));
  if (view.byteLength < HEADER_BYTES) throw refuse('this is too short for an HTK feature file. Copy it again.', 0);
  const littleEndian = view.getUint32(4, true) <= view.getUint32(4);
  const [frameBytes, code] = [view.getUint16(8, littleEndian), view.getUint16(10, littleEndian)];
  const base = KINDS.split(' ')[code & 0x3f];
  const compressed = (code & COMPRESSED) !== 0;
  const dim = frameBytes / (compressed ? 2 : 4);
  const frames = view.getInt32(0, littleEndian) - (compressed ? 4 : 0);
  if (base && (code & QUANTISED || ['WAVEFORM', 'IREFC', 'DISCRETE'].includes(base))) {
    throw refuse(`the HTK kind is ${base}, or quantised, and has no float frames. Convert the file with HCopy.`, 10);
  }
  if (!base || !Number.isInteger(dim) || dim < 1 || frames < 0) {
    throw refuse('this is not an HTK feature file. For a script file, use htkScript().', 0);
  }
  const flags = [...FLAGS].filter((_, i) => code & ~(COMPRESSED | CHECKSUM) & (0x40 << i));
  const body = HEADER_BYTES + (code === WITH_GUID ? 16 : 0);
  const start = body + (compressed ? 8 * dim : 0);
  const period = view.getUint32(4, littleEndian);
  const header = { kind: [base, ...flags].join('_'), dim, period, frames, frameBytes, start, littleEndian };
  if (!compressed) return header;
  const table = viewOf(await readExactly(file, body, start));
  return { ...header, scaling: new Float32Array(2 * dim).map((_, i) => table.getFloat32(4 * i, littleEndian)) };
}

/** Frames `[first, end)`. */
export async function readFrames(
  file: ByteFile,
  header: HtkHeader,
  first: number,
  end: number,
): Promise<NDArray<'float32'>> {
  const { dim, start, frameBytes, littleEndian, scaling } = header;
  checkLimit('record', (end - first) * dim * 4, file.name, start);
  const view = viewOf(await readExactly(file, start + first * frameBytes, start + end * frameBytes));
  const data = new Float32Array((end - first) * dim);
  for (let i = 0; i < data.length; i++) {
    data[i] = scaling
      ? (view.getInt16(2 * i, littleEndian) + scaling[dim + (i % dim)]) / scaling[i % dim]
      : view.getFloat32(4 * i, littleEndian);
  }
  return { dtype: 'float32', shape: [end - first, dim], data };
}
