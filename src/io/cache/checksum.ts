// Checksums of cached bytes, which must be aligned to four. Any change within one word changes the sum.

function mix(sum: number, word: number): number {
  const product = Math.imul(sum ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

/** Every cached byte passes through here, so it runs four sums side by side, which the processor overlaps. */
export function checksum(bytes: Uint8Array, seed: number): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, (bytes.length >>> 4) * 4);
  let a = seed ^ bytes.length;
  let b = 1;
  let c = 2;
  let d = 3;
  for (let i = 0; i < words.length; i += 4) {
    a = mix(a, words[i]);
    b = mix(b, words[i + 1]);
    c = mix(c, words[i + 2]);
    d = mix(d, words[i + 3]);
  }
  return serialChecksum(bytes.subarray(words.length * 4), mix(mix(mix(mix(a, 0), b), c), d));
}

/** The checksum in the first release's entries. */
export function serialChecksum(bytes: Uint8Array, seed: number): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2);
  let sum = seed ^ bytes.length;
  for (let i = 0; i < words.length; i++) sum = mix(sum, words[i]);
  for (let i = words.length * 4; i < bytes.length; i++) sum = Math.imul(sum ^ bytes[i], 0x9e3779b1);
  return sum;
}
