// A 64-bit hash of text that other languages can repeat in a few lines: FNV-1a over UTF-8, then MurmurHash3's
// finaliser, as FNV's low bits are weak. Trained embeddings depend on it, so it never changes. The hashes of hash-wasm
// would need WebAssembly and an asynchronous start.

let encoder: TextEncoder | undefined;

export function hash64(text: string): bigint {
  let [high, low] = [0xcbf29ce4, 0x84222325];
  const add = (byte: number): void => {
    low = (low ^ byte) >>> 0;
    // Times the prime, 2^40 + 0x1b3.
    const product = low * 0x1b3;
    high = (Math.imul(high, 0x1b3) + (low << 8) + Math.floor(product / 2 ** 32)) >>> 0;
    low = product >>> 0;
  };
  let at = 0;
  for (; at < text.length && text.charCodeAt(at) < 128; at++) add(text.charCodeAt(at));
  if (at < text.length) {
    encoder ??= new TextEncoder();
    encoder.encode(text.slice(at)).forEach(add);
  }
  let hash = (BigInt(high) << 32n) | BigInt(low);
  hash = BigInt.asUintN(64, (hash ^ (hash >> 33n)) * 0xff51afd7ed558ccdn);
  hash = BigInt.asUintN(64, (hash ^ (hash >> 33n)) * 0xc4ceb9fe1a85ec53n);
  return hash ^ (hash >> 33n);
}
