// Dense arrays: element types, allocation and recognition.

/** The typed array behind each element type. */
export interface DataOf {
  bool: Uint8Array;
  uint8: Uint8Array;
  int8: Int8Array;
  uint16: Uint16Array;
  int16: Int16Array;
  uint32: Uint32Array;
  int32: Int32Array;
  uint64: BigUint64Array;
  int64: BigInt64Array;
  float32: Float32Array;
  float64: Float64Array;
}

/** The element types. */
export type DType = keyof DataOf;
/** The data of an array of any element type. */
export type TypedArray = DataOf[DType];

/** A plain array in row-major order. `data.length` is the product of `shape`. */
export interface NDArray<D extends DType = DType> {
  dtype: D;
  shape: number[];
  data: DataOf[D] & ([D] extends [BigType] ? unknown : [D] extends [Exclude<DType, BigType>] ? unknown : AnyElements);
}

type BigType = 'int64' | 'uint64';

/** Where the element type is open, this lets `data` go to libraries that take no bigints, as in `tf.tensor(a.data)`. */
// biome-ignore lint/suspicious/noExplicitAny: a number or a bigint, and usable as either without a cast
type AnyElements = { [index: number]: any };

interface ArrayType<A> {
  new (length: number): A;
  new (buffer: ArrayBufferLike, byteOffset?: number, length?: number): A;
  readonly BYTES_PER_ELEMENT: number;
}

export const ARRAY_TYPES: { [D in DType]: ArrayType<DataOf[D]> } = {
  uint8: Uint8Array,
  bool: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  uint64: BigUint64Array,
  int64: BigInt64Array,
  float32: Float32Array,
  float64: Float64Array,
};

export const DTYPES = /* @__PURE__ */ Object.keys(ARRAY_TYPES) as DType[];

export function sizeOf(shape: readonly number[]): number {
  let size = 1;
  for (const length of shape) size *= length;
  return size;
}

export function bytesPerElement(dtype: DType): number {
  return ARRAY_TYPES[dtype].BYTES_PER_ELEMENT;
}

/** Whether elements are bigints. */
export function isBig(dtype: DType): dtype is 'int64' | 'uint64' {
  return dtype === 'int64' || dtype === 'uint64';
}

export function isFloat(dtype: DType): dtype is 'float32' | 'float64' {
  return dtype === 'float32' || dtype === 'float64';
}

export function zeros<D extends DType>(dtype: D, shape: number[]): NDArray<D> {
  return { dtype, shape, data: new ARRAY_TYPES[dtype](sizeOf(shape)) };
}

export function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value) && !(value instanceof DataView);
}

export function isNDArray(value: unknown): value is NDArray {
  const array = value as Partial<NDArray> | null | undefined;
  return typeof array?.dtype === 'string' && Array.isArray(array.shape) && ArrayBuffer.isView(array.data);
}

export function dtypeOf(data: TypedArray): DType {
  // The commonest first, as a search with `instanceof` costs more than copying a small array.
  if (data instanceof Float32Array) return 'float32';
  if (data instanceof Int32Array) return 'int32';
  // Only a Uint8ClampedArray, as canvases give, matches nothing.
  return DTYPES.find((dtype) => data instanceof ARRAY_TYPES[dtype]) ?? 'uint8';
}

/** The bytes of a typed array, without a copy. */
export function bytesOf(data: ArrayBufferView): Uint8Array {
  return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
}

/** Little-endian bytes as elements: a view where they are aligned, a copy where they are not. */
export function viewAs<D extends DType>(dtype: D, bytes: Uint8Array): DataOf[D] {
  const width = bytesPerElement(dtype);
  const aligned = bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
  return new ARRAY_TYPES[dtype](aligned.buffer, aligned.byteOffset, Math.floor(bytes.length / width));
}

/** Copies `source` into `target`, whose element types must both be bigints or both be numbers. */
export function copyInto(target: TypedArray, source: TypedArray, offset = 0): void {
  (target as Float64Array).set(source as Float64Array, offset);
}

/** Rows `[start, end)` of axis 0, without a copy. */
export function sliceRows<D extends DType>(array: NDArray<D>, start: number, end: number): NDArray<D> {
  const rest = array.shape.slice(1);
  const width = sizeOf(rest);
  const data = array.data.subarray(start * width, end * width) as DataOf[D];
  return { dtype: array.dtype, shape: [end - start, ...rest], data };
}

/** Row `index` of axis 0, without a copy. The row of a vector is a number, a bigint or a boolean. */
export function rowOf({ dtype, shape, data }: NDArray, index: number): NDArray | number | bigint | boolean {
  if (shape.length === 1) return dtype === 'bool' ? data[index] !== 0 : data[index];
  const rest = shape.slice(1);
  const width = sizeOf(rest);
  return { dtype, shape: rest, data: data.subarray(index * width, (index + 1) * width) };
}
