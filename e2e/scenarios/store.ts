import { clearCache, createLoader, openStore } from 'shardfeed';

const start = (args) =>
  createLoader(() => new Worker(new URL('./store.data.ts', import.meta.url), { type: 'module' }), {
    args,
    workers: 1,
    prefetch: 1,
  });

/** Bytes that no storage engine can compress. */
function noise(length) {
  const bytes = new Uint8Array(length);
  for (let at = 0; at < length; at += 65536) crypto.getRandomValues(bytes.subarray(at, at + 65536));
  return bytes;
}

export async function addPictures() {
  const store = await openStore('test');
  const pixels = new ImageData(Uint8ClampedArray.of(10, 20, 30, 255, 200, 100, 0, 255), 2, 1);
  const canvas = new OffscreenCanvas(2, 1);
  canvas.getContext('2d').putImageData(pixels, 0, 0);
  const [bitmap, file] = [await createImageBitmap(pixels), await canvas.convertToBlob()];
  const adding = [pixels, bitmap, file].map((image, n) => store.add({ image, n }));
  bitmap.close();
  pixels.data.fill(0);
  await Promise.all(adding);
  await clearCache();
}

export async function readPictures() {
  const loader = start({ decode: true });
  const pictures = [];
  for await (const { image } of loader) pictures.push([...image.data]);
  await loader.close();
  return pictures;
}

/** Clears the store while an epoch is under way, of more bytes than the loader reads ahead. */
export async function clearInMidEpoch() {
  const store = await openStore('test');
  for (let n = 0; n < 12; n++) await store.add({ n, bytes: new Uint8Array(2 ** 22) });
  const loader = start({});
  const epochs = [[], []];
  for (const seen of epochs) {
    for await (const { n } of loader) {
      if (seen.push(n.data[0]) > 1 || seen !== epochs[0]) continue;
      await store.clear();
      await store.add({ n: 99, bytes: new Uint8Array(1) });
    }
  }
  await loader.close();
  return epochs;
}

/** How many samples take room on the disk, once the store has been opened. */
export async function onDisk() {
  await openStore('test');
  const result = (request) =>
    new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)));
  const database = await result(indexedDB.open('shardfeed-store:test'));
  return result(database.transaction('samples').objectStore('samples').count()).finally(() => database.close());
}

/** Resolves after the tenth addition, while more are under way. */
export async function keepAdding() {
  const store = await openStore('test');
  const adding = Array.from({ length: 200 }, (_, n) => store.add({ n, bytes: new Uint8Array(50_000).fill(n) }));
  await adding[9];
}

export async function wholeSamples() {
  const whole = [];
  for await (const [, { n, bytes }] of (await openStore('test')).entries()) {
    whole.push(bytes.length === 50_000 && bytes.every((byte) => byte === n) ? n : -1);
  }
  return whole;
}

/** With `pretend`, the third write fails as it does on a full disk: by an abort, after its request has succeeded. */
export async function addUntilFull(pretend) {
  const store = await openStore('test');
  let added = 0;
  const { add } = IDBObjectStore.prototype;
  IDBObjectStore.prototype.add = function (...args) {
    const request = add.apply(this, args);
    if (pretend && added === 2 && this.name === 'entries') {
      Object.defineProperty(this.transaction, 'error', { value: new DOMException('', 'QuotaExceededError') });
      request.addEventListener('success', () => this.transaction.abort());
    }
    return request;
  };
  try {
    for (; added < 40; added++) await store.add({ bytes: noise(2 ** 20) });
  } catch ({ code }) {
    return { code, added, count: await store.count(), onDisk: await onDisk() };
  }
}
