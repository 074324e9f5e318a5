// One sample of ml-pyxis: MessagePack that holds MessagePack that holds NumPy arrays.
import { Decoder } from '@msgpack/msgpack';
import { type DType, sizeOf } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';
import { ensure } from '../common/guard.ts';
import { arrayOf, type Item, itemOfCode, valueOfItems } from '../numpy/items.ts';
import { textOf } from './entries.ts';

const TEXT = 1;
const ARRAY = 2;

export interface Stored {
  item: Item;
  shape: number[];
  data: Uint8Array;
}

/** Writers give names as str or as bin. */
const nameOf = (name: unknown) => (name instanceof Uint8Array ? textOf(name) : String(name));

function unpack(bytes: unknown): Record<string, unknown> {
  ensure(bytes instanceof Uint8Array, 'a field is not packed as ml-pyxis does it');
  const map = new Decoder({ mapKeyConverter: nameOf, maxArrayLength: bytes.length }).decode(bytes);
  ensure(isRecord(map), 'it is not a map, as ml-pyxis writes them');
  return map;
}

/** The fields of a sample, each still packed. */
export const packedFields = unpack;

export function storedOf(packed: unknown): Stored | string {
  const { type, dtype, shape, data } = unpack(packed);
  if (type === TEXT) return nameOf(data);
  ensure(type === ARRAY && data instanceof Uint8Array && Array.isArray(shape), 'a field is neither an array nor text');
  const item = itemOfCode(nameOf(dtype));
  ensure(item, `the NumPy type ${nameOf(dtype)} is not supported; store numbers or fixed-width text`);
  const whole = shape.every((length) => Number.isInteger(length) && length >= 0);
  ensure(whole && item.size * sizeOf(shape) === data.length, 'the data of a field does not fill its shape');
  ensure(data.length > 0 || shape.every((length) => length < 2 ** 20), 'an empty field has a huge shape');
  return { item, shape, data };
}

export function valueOfStored(stored: Stored | string): unknown {
  return typeof stored === 'string' ? stored : valueOfItems(stored.item, stored.shape, stored.data);
}

/** The element type of a field that is one number, which the number itself does not tell. */
export function scalarType(stored: Stored | string): DType | undefined {
  const isNumber = typeof stored !== 'string' && stored.shape.length === 0 && 'iuf'.includes(stored.item.kind);
  return isNumber ? arrayOf(stored.item, [], stored.data).dtype : undefined;
}
