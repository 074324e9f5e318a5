// Decoding and encoding under Node, which has no codecs of its own. sharp wraps the libraries that browsers use.
import { ShardfeedError } from '../../../base/errors.ts';
import type { NDArray } from '../../../base/ndarray.ts';
import { type Frame, planeOf, RGBA } from './frame.ts';
import type { Header } from './header.ts';

type Sharp = typeof import('sharp').default;

let loaded: Sharp | undefined;

/** Not by `import()`: bundlers would follow it, or add their own client code to the worker to resolve it. */
function loadSharp(): Sharp {
  try {
    loaded ??= process.getBuiltinModule('node:module').createRequire(import.meta.url)('sharp') as Sharp;
    return loaded;
  } catch (cause) {
    const message = 'Outside a browser, images other than PNG need the package sharp. Run: npm install sharp';
    throw new ShardfeedError('option', message, { cause });
  }
}

/** Makes transparent pixels black, as they come from a canvas. */
function clearHidden(data: Uint8Array): void {
  for (let i = 0; i < data.length; i += 4) if (data[i + 3] === 0) data[i] = data[i + 1] = data[i + 2] = 0;
}

/** Inks to light in place, by the plain formula of browsers and Pillow. sharp would use a printer's profile. */
function inksToRgba(data: Uint8Array): void {
  for (let i = 0; i < data.length; i += 4) {
    for (let c = 0; c < 3; c++) data[i + c] = ((255 - data[i + c]) * (255 - data[i + 3])) / 255 + 0.5;
    data[i + 3] = 255;
  }
}

export async function decodeWithSharp(bytes: Uint8Array, header: Header): Promise<Frame> {
  if (header.type === 'bmp') {
    throw new ShardfeedError('format', 'BMP images decode only in a browser. Convert them to PNG.');
  }
  const sharp = loadSharp();
  const image = sharp(bytes, { ignoreIcc: true, limitInputPixels: false, failOn: 'error' });
  const { inks } = header;
  if (inks) image.pipelineColourspace('cmyk').toColourspace('cmyk');
  else if (header.channels === 4) image.ensureAlpha();
  const { data, info } = await image.raw().toBuffer({ resolveWithObject: true });
  if (inks) inksToRgba(data);
  else if (info.channels === 4) clearHidden(data);
  const rowStep = info.width * info.channels;
  return {
    width: info.width,
    height: info.height,
    copy(space, rect, channels) {
      const at = space.reserve(rect.height * rowStep);
      space.bytes.set(data.subarray(rect.y * rowStep, (rect.y + rect.height) * rowStep), at);
      return [planeOf(at, { ...rect, x: 0 }, rowStep, info.channels, RGBA, channels)];
    },
    close() {},
  };
}

export async function encodeWithSharp({ shape, data }: NDArray<'uint8'>, quality: number): Promise<Uint8Array> {
  const sharp = loadSharp();
  const image = sharp(data, { raw: { height: shape[0], width: shape[1], channels: 4 }, limitInputPixels: false });
  return new Uint8Array(await image.removeAlpha().jpeg({ quality }).toBuffer());
}
