// Keys: 32-bit hashes in integer arithmetic, so that every engine derives the same ones.
// Checkpoints depend on these values; changing a constant changes every order.

/** A bijection on 32 bits in which each input bit flips about half of the output bits. */
export function scramble(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x21f0aaad);
  x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
  return (x ^ (x >>> 15)) >>> 0;
}

/** The key for `part` under `key`. `part` is any safe integer. */
export function derive(key: number, part: number): number {
  const low = scramble(scramble(key + 0x9e3779b9) ^ part);
  return scramble(low + Math.imul(Math.floor(part / 2 ** 32), 0x85ebca6b) + key);
}

export function hashText(text: string, key = 0): number {
  let hash = scramble(key ^ text.length);
  for (let i = 0; i < text.length; i++) hash = scramble(hash + text.charCodeAt(i) + 0x9e3779b9);
  return hash;
}

export function hashBytes(bytes: Uint8Array, key = 0): number {
  let hash = scramble(key ^ bytes.length);
  for (let i = 0; i < bytes.length; i++) {
    hash = Math.imul(hash ^ bytes[i], 0x01000193);
    hash ^= hash >>> 15;
  }
  return scramble(hash);
}

/** Sixteen hexadecimal digits that tell texts apart. Not for secrets. */
export function digest(text: string): string {
  return [1, 2].map((key) => hashText(text, key).toString(16).padStart(8, '0')).join('');
}
