// The WebAssembly JPEG decoder, judged by the libjpeg in sharp.
import { centerCrop, decodeImage, randomCrop, randomResizedCrop, resize } from 'shardfeed/image';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { readHeader } from '../../../src/ops/image/codecs/containers.ts';
import { takeWorkspace } from '../../../src/ops/image/workspace.ts';
import { mutations } from '../../helpers/mutate.ts';
import { apart, array, context, distance, fused } from './arrays.ts';
import { strokes } from './cases.ts';
import { read } from './fixtures.ts';

const decode = decodeImage();

function encode({ shape: [height, width, channels], data }, options) {
  const image = sharp(data, { raw: { height, width, channels } });
  return (channels === 1 ? image.toColourspace('b-w') : image).jpeg(options).toBuffer();
}

async function libjpeg(bytes) {
  expect(readHeader('jpeg', bytes).baseline).toBeDefined();
  const { data, info } = await sharp(bytes).toColourspace('srgb').raw().toBuffer({ resolveWithObject: true });
  return { dtype: 'uint8', shape: [info.height, info.width, 3], data };
}

/** Chroma that is halved downwards only, as after a lossless rotation: the same data under a turned header. */
function turned(bytes) {
  const copy = Buffer.from(bytes);
  const frame = copy.indexOf('ffc0', 'hex');
  copy.writeUInt32BE(((copy.readUInt16BE(frame + 7) << 16) | copy.readUInt16BE(frame + 5)) >>> 0, frame + 5);
  copy[frame + 11] = 0x12;
  return copy;
}

async function expectAsLibjpeg(bytes, label, most = 1) {
  const whole = await decode(bytes);
  expect(distance(whole, await libjpeg(bytes)).max, label).toBeLessThanOrEqual(most);
  const [height, width] = whole.shape;
  for (let seed = 0; seed < 4; seed++) {
    const random = draws(seed);
    for (const op of [randomCrop([1 + below(random, height), 1 + below(random, width)]), randomResizedCrop(11)]) {
      const part = await fused(bytes, [decode, op], context(seed));
      expect(distance(part, op(whole, context(seed))).max, label).toBe(0);
    }
  }
}

test('any size, quality and sampling is within a level of libjpeg, grey is equal, and crops are exact', async () => {
  const random = draws(5);
  for (let run = 0; run < 60; run++) {
    // libjpeg does not interpolate chroma that is under three samples wide.
    const shape = [1 + below(random, 70), 5 + below(random, 70), run % 4 ? 3 : 1];
    const noise = [3, 40, 256][run % 3];
    const options = {
      quality: [100, 97, 85, 50, 10][run % 5],
      chromaSubsampling: random() < 0.5 ? '4:4:4' : '4:2:0',
      optimiseCoding: random() < 0.5,
    };
    const bytes = await encode(
      array(shape, (i) => (i >> 5) + below(random, noise)),
      options,
    );
    await expectAsLibjpeg(bytes, JSON.stringify([shape, options]), shape[2] === 1 ? 0 : 1);
  }
});

test('restart markers, 16-bit tables and chroma that is halved one way', async () => {
  for (const name of ['restarts.jpg', 'restart-rows.jpg', 'wide-tables.jpg']) await expectAsLibjpeg(read(name), name);
  await expectAsLibjpeg(turned(read('restart-rows.jpg')), '4:4:0');
});

describe.each(['4:4:4', '4:2:0'])('a large image in %s', (chromaSubsampling) => {
  const sizes = [250, 120, 50];

  test('is shrunk by the transform, and stays within 1/255', async () => {
    const photo = resize([1003, 1101], { filter: 'bicubic' })(await decode(read('restarts.jpg')));
    const bytes = await encode(photo, { quality: 90, chromaSubsampling });
    const whole = await libjpeg(bytes);
    const exact = await decode(bytes);
    for (const ops of sizes.flatMap((size) => [[resize(size)], [centerCrop([1001, 1003]), resize(size)]])) {
      const got = await fused(bytes, [decode, ...ops]);
      expect(distance(got, await apart(whole, ops)).mean).toBeLessThan(1);
      expect(distance(got, await apart(exact, ops)).max).toBeGreaterThan(0);
    }
  });

  test('of coloured text is not', async () => {
    const bytes = await encode(strokes(1024, 1024), { quality: 85, chromaSubsampling });
    const whole = await libjpeg(bytes);
    for (const size of sizes) {
      expect(distance(await fused(bytes, [decode, resize(size)]), resize(size)(whole)).mean).toBeLessThan(0.2);
    }
  });
});

test.each(['420.jpg', 'restarts.jpg', 'progressive.jpg'])('%s may end in zeros instead of a marker', async (name) => {
  for (const zeros of [2, 500]) {
    const bytes = Buffer.concat([read(name).subarray(0, -2), Buffer.alloc(zeros)]);
    expect(await decode(bytes)).toEqual(await decode(read(name)));
  }
});

test.each(['420.jpg', 'restarts.jpg'])(
  '%s needs no end marker, but all of its data, whatever the crop',
  async (name) => {
    expect(await decode(read(name).subarray(0, -2))).toEqual(await decode(read(name)));
    for (const bytes of [read(name).fill(0, -60), read(name).subarray(0, -4)]) {
      await expect(decode(bytes)).rejects.toThrow(/cut off/);
      await expect(fused(bytes, [decode, centerCrop(2)])).rejects.toThrow(/cut off/);
    }
  },
);

test('data that is missing before the end marker is refused', async () => {
  const without = (bytes, from, to) => Buffer.concat([bytes.subarray(0, from), bytes.subarray(to)]);
  await expect(decode(without(read('444.jpg'), -100, -2))).rejects.toThrow(/invalid or cut off/);
  const bytes = Buffer.from(read('restarts.jpg'));
  const lost = without(bytes, bytes.indexOf('ffd1', 'hex'), bytes.indexOf('ffd2', 'hex'));
  await expect(decode(lost)).rejects.toThrow(/restart marker is missing/);
  bytes.fill(0x20, bytes.indexOf('ffc0', 'hex') + 5, bytes.indexOf('ffc0', 'hex') + 9);
  await expect(decode(bytes)).rejects.toThrow(/fewer pixels than it declares/);
});

test.each(['444.jpg', 'gray.jpg', 'restarts.jpg', 'restart-rows.jpg'])(
  'damaged copies of %s give a typed error, or pixels that owe nothing to earlier images',
  async (name) => {
    const outcomeAfter = (dirt, bytes, seed) => {
      const space = takeWorkspace();
      space.bytes.fill(dirt, 0, 2 ** 19);
      space.release();
      const decoding = async () => fused(bytes, [decode, randomResizedCrop(16)], context(seed));
      return decoding().catch((error) => error.code ?? error);
    };
    const codes = new Set();
    for (const [seed, { bytes, label }] of [...mutations(read(name), 250)].entries()) {
      const outcome = await outcomeAfter(0, bytes, seed);
      expect(await outcomeAfter(0xa7, bytes, seed), label).toEqual(outcome);
      codes.add(outcome.shape ? 'decoded' : outcome);
    }
    codes.delete('limit');
    expect(codes).toEqual(new Set(['decoded', 'format']));
  },
);
