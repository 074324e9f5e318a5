// The forms in which a sample holds the bytes of a file.
import { bytesOf, isNDArray, type NDArray } from './ndarray.ts';

/** The bytes of a file: bare, as a vector, as a `File` or `Blob`, or as the `{ bytes, path }` of a Hugging Face dataset. */
export type Encoded = Uint8Array | ArrayBuffer | NDArray | Blob | { bytes: Uint8Array | null };

/** The bytes of a value that holds them in memory. Nothing for a `Blob`, which must be read first. */
export function encodedBytes(value: unknown): Uint8Array | undefined {
  const inner = value instanceof Blob ? undefined : ((value as { bytes?: unknown } | null)?.bytes ?? value);
  if (inner instanceof Uint8Array) return inner;
  if (inner instanceof ArrayBuffer) return new Uint8Array(inner);
  return isNDArray(inner) && inner.dtype === 'uint8' && inner.shape.length === 1 ? bytesOf(inner.data) : undefined;
}
