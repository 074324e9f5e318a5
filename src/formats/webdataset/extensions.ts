// What a file's extension makes of its bytes in a WebDataset sample.
import { decode as decodeMsgpack } from '@msgpack/msgpack';
import { decode as decodeCbor } from 'cborg';
import { decompress } from '../../base/compression/codec.ts';
import { gzip } from '../../base/compression/gzip.ts';
import { isRecord, setField } from '../../base/values.ts';
import { exactInteger } from '../common/numbers.ts';
import { textOf } from '../common/small-text.ts';
import { parseJson } from '../json/value.ts';
import { decodeNpy, pickleAdvice } from '../numpy/header.ts';
import { decodeNpz } from '../numpy/npz-members.ts';
import { decodeTenbin } from './tenbin.ts';

export function integerOf(bytes: Uint8Array): number | bigint {
  const text = textOf(bytes).trim();
  if (!/^[+-]?\d{1,4000}$/.test(text)) throw new Error(`${JSON.stringify(text.slice(0, 40))} is not a whole number`);
  return text.length < 16 ? Number(text) : exactInteger(BigInt(text));
}

/** MessagePack gives a bigint for whatever was stored in 64 bits, such as a timestamp. */
function withNumbers(value: unknown): unknown {
  if (typeof value === 'bigint') return exactInteger(value);
  if (Array.isArray(value)) return value.map(withNumbers);
  if (isRecord(value)) for (const key of Object.keys(value)) setField(value, key, withNumbers(value[key]));
  return value;
}

function unpacked(bytes: Uint8Array): unknown {
  // No list is longer than its encoding, and the decoder would allocate whatever length it is told.
  return withNumbers(decodeMsgpack(bytes, { useBigInt64: true, maxArrayLength: bytes.length }));
}

/** The value of a file whose name ends in `field`, or a promise of it. Unknown extensions stay bytes. */
export function decodeByExtension(bytes: Uint8Array, field: string, file: string): unknown {
  switch (field.slice(field.lastIndexOf('.') + 1)) {
    case 'gz':
      return decompress(bytes, file, [gzip]).then((inner) => decodeByExtension(inner, field.slice(0, -3), file));
    case 'txt':
    case 'text':
    case 'transcript':
      return textOf(bytes);
    case 'cls':
    case 'cls2':
    case 'index':
    case 'inx':
    case 'id':
      return integerOf(bytes);
    case 'json':
    case 'jsn':
      return parseJson(textOf(bytes));
    case 'npy':
      return decodeNpy(bytes, file);
    case 'npz':
      return decodeNpz(bytes, file);
    case 'mp':
    case 'msg':
    case 'msgpack':
      return unpacked(bytes);
    case 'cbor':
      return decodeCbor(bytes);
    case 'ten':
    case 'tb':
      return decodeTenbin(bytes);
    case 'pkl':
    case 'pickle':
    case 'pyd':
    case 'pth':
      throw new Error(`it is ${pickleAdvice('Store it as .npy or .json, or leave it out with { fields }')}`);
    default:
      return bytes;
  }
}
