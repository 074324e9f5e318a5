// Checks that every decoder must pass. `read` gives the bytes of a fixture. Each check lists what went wrong.
import * as image from 'shardfeed/image';
import { bytesOf } from '../../../src/base/ndarray.ts';
import { derive, hashBytes } from '../../../src/base/random/hash.ts';
import { shrinkImage } from '../../../src/ops/image/shrink.ts';
import { apart, context, distance, fused, parseExpected } from './arrays.ts';

const { centerCrop, decodeImage, normalize, randomCrop, randomFlip, randomResizedCrop, resize } = image;

function collector() {
  const result = { compared: 0, wrong: [] };
  const compare = (label, got, expected, mean, max) => {
    const gap = distance(got, expected);
    result.compared++;
    if (!(gap.mean <= mean && gap.max <= max)) result.wrong.push(`${label}: mean ${gap.mean}, max ${gap.max}`);
  };
  return { result, compare };
}

/** Every fixture in every mode against Pillow, and with fused steps against the same steps on Pillow's pixels. */
export async function checkFixtures(read, skip = []) {
  const { files, ops } = parseExpected(await read('expected.json.gz'));
  const { result, compare } = collector();
  const chains = [
    [randomResizedCrop([13, 17]), randomFlip()],
    [randomFlip({ probability: 1 }), randomCrop([20, 23], { padding: 9, fill: 200 })],
    [centerCrop(9), resize(20), resize(7)],
  ];
  for (const [name, { exact, modes }] of Object.entries(files)) {
    if (skip.includes(name)) continue;
    const bytes = await read(name);
    const tolerance = exact ? [0, 0] : name.endsWith('.jpg') ? [1, 8] : [2, 24];
    for (const [mode, expected] of Object.entries(modes)) {
      const decode = decodeImage({ mode });
      compare(`${name} ${mode}`, await decode(bytes, context()), expected, ...tolerance);
      for (const [i, chain] of expected.shape[0] > 20 ? chains.entries() : []) {
        const got = await fused(bytes, [decode, ...chain], context(i));
        compare(`${name} ${mode} chain ${i}`, got, await apart(expected, chain, context(i)), ...tolerance);
      }
    }
  }
  const large = await read('large.jpg');
  compare('large', await fused(large, [decodeImage(), resize([56, 40])]), ops['large whole'], 1, 8);
  const part = await fused(large, [decodeImage(), centerCrop([701, 403]), resize([56, 40])]);
  compare('part of large', part, ops['large part'], 1, 8);
  const shrunk = await decodeImage()(await shrinkImage(large, { size: 200 }), context());
  compare('shrunk', resize([56, 40])(shrunk, context()), ops['large whole'], 2, 12);
  return result;
}

/** Thin strokes of pure colours on white, as in small coloured text. */
export function strokes(height, width) {
  const data = new Uint8Array(3 * height * width).fill(255);
  for (let i = 0; i < height * width; i++) {
    if (derive(1, i) % 3 === 0)
      data.set(
        [0, 1, 2].map((c) => (c === Math.floor(i / width / 12) % 3 ? 255 : 0)),
        3 * i,
      );
  }
  return { dtype: 'uint8', shape: [height, width, 3], data };
}

/** Hashes of crops of the JPEGs that the WebAssembly decoder takes. They must not depend on the engine. */
export async function baselineHashes(read) {
  const hashes = [];
  for (const name of ['444.jpg', '422.jpg', 'exif6.jpg', 'gray.jpg', 'restarts.jpg', 'large.jpg']) {
    for (let seed = 0; seed < 4; seed++) {
      hashes.push(
        hashBytes((await fused(await read(name), [decodeImage(), randomResizedCrop(40)], context(seed))).data),
      );
    }
  }
  return hashes;
}

/** The error codes for photos that lack their second half. */
export async function cutOff(read, names) {
  const codes = [];
  for (const name of names) {
    const bytes = await read(name);
    const decoding = decodeImage()(bytes.subarray(0, Math.floor(bytes.length * 0.8)), context());
    codes.push(await decoding.then(() => 'decoded').catch((error) => error.code));
  }
  return codes;
}

/** Hashes of every random operation on lossless data. They must not depend on the engine or on WebAssembly. */
export async function fingerprints(read) {
  const chains = {
    crop: [randomCrop(33, { padding: 4 }), randomFlip(), normalize({ mean: 0.4, std: 0.3 }), image.channelsFirst()],
    resized: [randomResizedCrop(24), randomResizedCrop(40, { filter: 'bicubic' })],
    rotated: [image.randomRotation(180), image.randomRotation(20, { filter: 'bicubic' })],
    nearest: [image.randomRotation(180, { filter: 'nearest', fill: 7 })],
    jittered: [image.colorJitter({ brightness: 0.4, contrast: 0.4, saturation: 0.4, hue: 0.2 })],
    floats: [normalize(), randomResizedCrop(19), image.randomRotation(45), image.randomErasing({ fill: 'noise' })],
  };
  const decoded = [await decodeImage()(await read('png-named.jpg'))];
  for (const name of ['kind2-8bit.png', 'kind0-8bit.png', 'kind4-8bit-interlaced.png', 'kind6-8bit.png']) {
    decoded.push(await decodeImage({ mode: 'unchanged' })(await read(name)));
  }
  const hashes = {};
  for (const [name, chain] of Object.entries(chains)) {
    for (let seed = 0; seed < 40; seed++) {
      const input = name === 'crop' ? decoded[0] : decoded[seed % decoded.length];
      hashes[name] = hashBytes(bytesOf((await apart(input, chain, context(seed))).data), hashes[name]);
    }
  }
  return hashes;
}
