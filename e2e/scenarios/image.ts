// The image checks in a page, on each engine's own decoder and on the canvas.
import { createLoader } from 'shardfeed';
import { decodeImage, resize } from 'shardfeed/image';
import { fused } from '../../test/ops/image/arrays.ts';
import * as cases from '../../test/ops/image/cases.ts';
import { hashesOf } from '../../test/ops/image/pipeline.ts';

const download = async (url: string) => new Uint8Array(await (await fetch(url)).arrayBuffer());
const read = (name: string) => download(`/fixtures/image/${name}`);

export function abilities() {
  let wasm = true;
  try {
    new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0));
  } catch {
    wasm = false;
  }
  return { wasm, imageDecoder: 'ImageDecoder' in globalThis };
}

export const withoutImageDecoder = () => Reflect.deleteProperty(globalThis, 'ImageDecoder');
export const checkFixtures = () => cases.checkFixtures(read);
export const cutOff = (names: string[]) => cases.cutOff(read, names);
export const baselineHashes = () => cases.baselineHashes(read);
export const fingerprints = () => cases.fingerprints(read);

export function inWorkers(names: string[]) {
  const start = () => new Worker(new URL('./image.data.ts', import.meta.url), { type: 'module' });
  return hashesOf(createLoader(start, { args: names, seed: 1, workers: 2, cache: false }));
}

/** Photos at 224 × 224, as JSON with Base64 data. */
export async function resized(urls: string[]) {
  const images = [];
  for (const url of urls) {
    const image = await fused(await download(url), [decodeImage(), resize([224, 224])]);
    images.push({ ...image, data: btoa(Array.from(image.data, (byte) => String.fromCharCode(byte)).join('')) });
  }
  return JSON.stringify(images);
}
