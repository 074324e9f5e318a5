// Floats that travel as bytes and are widened where they land, which quarters the upload to a GPU.
import { isNDArray, type NDArray } from './ndarray.ts';

/** Stands for a float32 array whose element `i` is `table[channel(i) * 256 + data[i]]`. */
export interface Narrowed extends NDArray<'uint8'> {
  widen: {
    /** 256 floats for each channel. */
    table: Float32Array;
    /** `channel(i)` is `floor(i / stride) % channels`: 1 for channels last, the plane size for channels first. */
    stride: number;
  };
}

export function isNarrowed(value: unknown): value is Narrowed {
  return isNDArray(value) && 'widen' in value;
}

export function widen({ shape, data, widen: { table, stride } }: Narrowed): NDArray<'float32'> {
  const channels = table.length / 256;
  const wide = new Float32Array(data.length);
  for (let i = 0; i < data.length; i++) wide[i] = table[(Math.floor(i / stride) % channels) * 256 + data[i]];
  return { dtype: 'float32', shape, data: wide };
}
