// decodeImage under Node: formats, modes, refusals and damaged files.
import * as operations from 'shardfeed/image';
import { centerCrop, decodeImage, normalize, resize } from 'shardfeed/image';
import { describe, expect, test } from 'vitest';
import { crc32 } from '../../../src/base/compression/crc.ts';
import { ShardfeedError } from '../../../src/base/errors.ts';
import { widen } from '../../../src/base/widen.ts';
import { imageTypeOf } from '../../../src/ops/image/codecs/header.ts';
import { shrinkImage } from '../../../src/ops/image/shrink.ts';
import { mutations } from '../../helpers/mutate.ts';
import { apart, context, distance, fused } from './arrays.ts';
import { checkFixtures, cutOff } from './cases.ts';
import { expected, read } from './fixtures.ts';

const decode = (bytes, mode?) => decodeImage({ mode })(bytes, context());

/** Makes the checksums of a PNG right again, so that damage reaches the code behind them. */
function mend(bytes) {
  const view = new DataView(bytes.buffer);
  for (let at = 8; at + 12 <= bytes.length && at + 12 + view.getUint32(at) <= bytes.length; ) {
    const end = at + 8 + view.getUint32(at);
    view.setUint32(end, crc32(bytes.subarray(at + 4, end)));
    at = end + 4;
  }
  return bytes;
}

test('every fixture decodes as Pillow decodes it, alone and fused', async () => {
  const { compared, wrong } = await checkFixtures(read, ['plain.bmp']);
  expect(wrong).toEqual([]);
  expect(compared).toBeGreaterThan(150);
});

test('takes the forms in which readers give files, and leaves them as they were', async () => {
  const bytes = read('exif6.jpg');
  const plain = await decode(bytes);
  const inner = Buffer.concat([Buffer.alloc(3), bytes]).subarray(3);
  for (const form of [
    inner,
    bytes.buffer,
    new Blob([bytes]),
    new File([bytes], 'a.png'),
    { bytes, path: 'a.jpg' },
    { dtype: 'uint8', shape: [bytes.length], data: bytes },
  ]) {
    expect(await decode(form)).toEqual(plain);
  }
  expect(new Uint8Array(inner)).toEqual(read('exif6.jpg'));
});

test('stray bytes between segments and data after the end change nothing', async () => {
  const bytes = read('420.jpg');
  const untidy = Buffer.concat([bytes.subarray(0, 20), Buffer.of(0xff, 0xff), bytes.subarray(20), Buffer.of(0xd9, 1)]);
  expect(await decode(untidy)).toEqual(await decode(bytes));
});

test('a PNG needs no end, but all of its pixels', async () => {
  const bytes = read('kind2-8bit.png');
  for (const lost of [4, 12]) expect(await decode(bytes.subarray(0, -lost))).toEqual(await decode(bytes));
  const secondPart = Buffer.from(bytes).lastIndexOf('IDAT') - 4;
  await expect(decode(bytes.subarray(0, secondPart))).rejects.toMatchObject({ code: 'format' });
});

test.each([
  ['exif6.jpg', '420.jpg'],
  ['exif3.jpg', '420.jpg'],
  ['exif6.png', 'png-named.jpg'],
  ['exif6.webp', 'png-named.jpg'],
])('%s stays as it is stored without exifOrientation', async (name, plain) => {
  expect(await decodeImage({ exifOrientation: false })(read(name), context())).toEqual(await decode(read(plain)));
});

test('operations need no context', async () => {
  const { channelsFirst, channelsLast, colorJitter, randomErasing, randomResizedCrop, randomRotation } = operations;
  let image = await decodeImage()(read('420.jpg'));
  const random = [randomResizedCrop(9), randomRotation(9), colorJitter({ hue: 0.1 }), randomErasing()];
  for (const op of [...random, normalize(), channelsFirst(), channelsLast()]) image = op(image);
  expect(image).toMatchObject({ dtype: 'float32', shape: [9, 9, 3] });
});

test('images in flight together do not disturb each other', async () => {
  const files = ['large.jpg', '420.jpg', 'exif5.jpg', 'gray.jpg', 'exif6.png'].map(read);
  const run = (bytes) => fused(bytes, [decodeImage(), resize([20, 20])]);
  const alone = [];
  for (const bytes of files) alone.push(await run(bytes));
  expect(await Promise.all(files.map(run))).toEqual(alone);
});

test('a fused decode may leave its floats as bytes, but not between two passes', async () => {
  const ops = [decodeImage(), normalize({ mean: 0.5 })];
  const bytes = read('444.jpg');
  expect(widen(await fused(bytes, ops, context(1, true)))).toEqual(await apart(bytes, ops));
  ops.push(centerCrop(60));
  expect(await fused(bytes, ops, context(1, true))).toEqual(await apart(bytes, ops));
});

describe('refuses', () => {
  const text = (value) => Buffer.from(value, 'latin1');
  test.each([
    [text(''), /is empty/],
    [text('II*\0....'), /TIFF/],
    [text('\0\0\0\x18ftypheic'), /HEIC/],
    [text('<!doctype html>'), /HTML/],
    [text('version https://git-lfs.github.com/spec/v1'), /git lfs pull/],
    [text('\0\x05\x16\x07\0\x02'), /macOS/],
    [text('hello'), /begins with 68 65 6c/],
    ['cat.jpg', /needs the bytes .* "cat.jpg"/],
    [expected.ops.noise, /needs no decoding/],
    [read('plain.bmp'), /only in a browser/],
  ])('what is no image that it can decode, %#', async (value, message) => {
    await expect(decode(value)).rejects.toThrow(message);
  });

  test('files that are cut off', async () => {
    const names = ['large.jpg', 'progressive.jpg', 'exif6.png', 'lossy.webp', 'plain.bmp'];
    expect(await cutOff(read, names)).toEqual(names.map(() => 'format'));
  });

  test('a PNG with a flipped bit', async () => {
    const bytes = read('exif6.png');
    bytes[300] ^= 1;
    await expect(decode(bytes)).rejects.toThrow(/at byte \d+: its IDAT chunk does not match its checksum/);
  });

  test('too many pixels, from the header alone', async () => {
    const png = read('kind2-8bit.png');
    png.set([0, 0, 0x80, 0, 0, 0, 0x80, 0], 16);
    const jpeg = Buffer.from(read('420.jpg'));
    jpeg.fill(0x80, jpeg.indexOf('ffc0', 'hex') + 5, jpeg.indexOf('ffc0', 'hex') + 9);
    for (const bytes of [mend(png), jpeg, read('palette.gif').fill(0x80, 6, 10)]) {
      await expect(decode(bytes)).rejects.toMatchObject({ code: 'limit' });
    }
    png.set([0, 0, 0x20, 0, 0, 0, 0x20, 0], 16);
    await expect(decode(mend(png))).rejects.toThrow(/fewer pixels than it declares/);
  });

  test.each([
    'kind3-4bit-interlaced.png',
    'kind6-16bit.png',
    'exif6.png',
    'exif6.jpg',
    'exif6.webp',
    'photo.avif',
    'plain.bmp',
  ])('damaged copies of %s with a typed error, or decodes them', async (name) => {
    let refused = 0;
    for (const { bytes, label } of mutations(read(name), 150)) {
      const result = await decode(name.endsWith('png') ? mend(bytes) : bytes).catch((error) => error);
      if (result instanceof Error) {
        expect(result, label).toBeInstanceOf(ShardfeedError);
        refused++;
      } else expect(result.data.length, label).toBe(result.shape[0] * result.shape[1] * 3);
    }
    expect(refused).toBeGreaterThan(0);
  });
});

describe('shrinkImage', () => {
  test('gives a small upright JPEG, and leaves smaller files alone', async () => {
    const small = await shrinkImage(read('large.jpg'), { size: 100 });
    expect(imageTypeOf(small)).toBe('jpeg');
    expect((await decode(small)).shape).toEqual([143, 100, 3]);
    expect(await shrinkImage(small, { size: 100 })).toBe(small);
    expect((await shrinkImage(read('large.jpg'), { size: 100, quality: 30 })).length).toBeLessThan(small.length);
  });

  test.each(Object.keys(expected.files).filter((name) => name.startsWith('kind')))(
    'keeps the kind of %s',
    async (name) => {
      const { unchanged, rgba } = expected.files[name].modes;
      const small = await shrinkImage(read(name), { size: 2, filter: 'nearest' });
      const pick = resize(2, { filter: 'nearest' });
      expect(await decode(small, 'unchanged')).toEqual(pick(unchanged, context()));
      expect(await decode(small, 'rgba')).toEqual(pick(rgba, context()));
    },
  );

  test('writes PNGs that libpng reads, and keeps transparency', async () => {
    const { default: sharp } = await import('sharp');
    const small = await shrinkImage(read('cutout.webp'), { size: 20 });
    const wanted = resize(20)(expected.files['cutout.webp'].modes.rgba, context());
    expect(distance({ ...wanted, data: await sharp(small).raw().toBuffer() }, wanted).max).toBe(0);
  });
});
