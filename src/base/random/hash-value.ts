// Tells values apart by their contents. Not for secrets.
import { bytesOf, viewAs } from '../ndarray.ts';
import { digest, scramble } from './hash.ts';

export function hashValue(value: unknown): string {
  return digest(textOf(value));
}

function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null) return `${typeof value}${`${value}`.length}:${value}`;
  if (ArrayBuffer.isView(value)) return `${(value as Uint8Array).BYTES_PER_ELEMENT}<${hashWords(bytesOf(value))}>`;
  if (value instanceof ArrayBuffer) return textOf(new Uint8Array(value));
  if (value instanceof Blob) return textOf([value.size, (value as File).name, (value as File).lastModified]);
  if (value instanceof Date) return `date${value.getTime()}`;
  const entries = value instanceof Map || value instanceof Set ? [...value.entries()] : Object.entries(value);
  return `{${entries.map(([key, item]) => textOf(key) + textOf(item))}}`;
}

/** Two 32-bit hashes, four bytes at a step. */
function hashWords(bytes: Uint8Array): string {
  const words = viewAs('int32', bytes);
  let [a, b] = [1, 2];
  for (let i = 0; i < words.length; i++) {
    a = Math.imul(a ^ words[i], 0x9e3779b1);
    a ^= a >>> 15;
    b = Math.imul(b + words[i], 0x85ebca6b);
    b ^= b >>> 13;
  }
  return `${bytes.length} ${scramble(a)} ${scramble(b)} ${bytes.subarray(words.length * 4).join()}`;
}
