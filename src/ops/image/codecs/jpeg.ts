// Decodes the part of a baseline JPEG that a crop needs, straight into a workspace.
// No package does that: the WebAssembly builds of libjpeg-turbo decode whole images without SIMD, in 3.7 ms a photo.
import { JPEG_BASE64 } from '../wasm/jpeg.generated.ts';
import { type Program, roundUp16, type Workspace } from '../workspace.ts';
import { type Frame, planeOf, type Rect, RGBA } from './frame.ts';
import { type BaselineScan, damaged, type Header } from './header.ts';
import { coloursOf } from './yuv.ts';

/** An MCU is the blocks of all components that cover one tile of the image. A block is 64 int16. */
interface JpegKernels {
  prepare(): void;
  setQuantiser(component: number, from: number, wide: boolean): void;
  /** Builds one of six Huffman tables from its definition. False if that is invalid. */
  setTable(slot: number, from: number, ac: boolean): boolean;
  setBlock(block: number, component: number, dcSlot: number, acSlot: number): void;
  /** Starts on the data from `from` to the next marker, with the memory below `to`. Gives the end of that marker. */
  openInterval(from: number, to: number): number;
  /** Writes the coefficients that are not zero. False if the data is invalid or ends too soon. */
  readMcus(mcus: number, blocks: number, to: number): boolean;
  skipMcus(mcus: number, blocks: number): boolean;
  /** Of the interval. */
  bytesLeft(): number;
  /** Turns `count` blocks into squares of `size` samples a side, and makes them ready for `readMcus` again. */
  transform(
    from: number,
    fromStep: number,
    count: number,
    component: number,
    size: number,
    to: number,
    toStep: number,
    rowStep: number,
  ): void;
}

export const JPEG: Program<JpegKernels> = { base64: JPEG_BASE64 };

const BLOCK_BYTES = 128;
/** More than the longest MCU, by which the decoder can overrun an interval before it notices. */
const MARGIN = 4096;
const FIRST_RESTART = 0xd0;
/** Data may end in a few zeros of its own. Beyond that, zeros stand for data that was lost. */
const OWN_ZEROS = 8;

/** Reads MCUs in the order of the file, and passes over whole restart intervals without decoding them. */
class McuReader {
  readonly kernels: JpegKernels;
  private readonly bytes: Uint8Array;
  private readonly file: number;
  private readonly scratch: number;
  private readonly interval: number;
  private readonly blocks: number;
  private next: number;
  private position = 0;
  private opened = 0;

  /** Nothing may be reserved in `space` while the reader is in use. */
  constructor(space: Workspace, bytes: Uint8Array, { components, start, restartInterval }: BaselineScan) {
    this.scratch = space.reserve(MARGIN + bytes.length) + MARGIN + bytes.length;
    this.file = space.reserve(bytes.length + 2);
    this.bytes = space.bytes;
    this.bytes.set(bytes, this.file);
    // A marker after the file ends every search for one.
    this.bytes.set([0xff, 0xd9], this.file + bytes.length);
    this.next = this.file + start;
    this.interval = restartInterval || 2 ** 30;
    this.kernels = space.kernelsOf(JPEG);

    const { kernels, file } = this;
    const slots: number[] = [];
    const slotOf = (at: number, ac: boolean) => {
      if (!slots.includes(at) && !kernels.setTable(slots.push(at) - 1, file + at, ac)) {
        throw damaged('jpeg', 'a Huffman table is invalid', at);
      }
      return slots.indexOf(at);
    };
    kernels.prepare();
    let block = 0;
    for (const [i, { across, down, quantiser, dc, ac }] of components.entries()) {
      kernels.setQuantiser(i, file + quantiser + 1, bytes[quantiser] > 15);
      for (let n = 0; n < across * down; n++) kernels.setBlock(block++, i, slotOf(dc, false), slotOf(ac, true));
    }
    this.blocks = block;
  }

  /** Decodes the MCUs from `first` up to `end`, which come after all that were read before. */
  read(first: number, end: number, to: number): void {
    const { kernels, interval, blocks } = this;
    while (first < end) {
      while (this.opened * interval <= first) this.openNext();
      const count = Math.min(end, this.opened * interval) - first;
      if (!kernels.skipMcus(first - this.position, blocks) || !kernels.readMcus(count, blocks, to)) {
        throw damaged('jpeg', 'its compressed data is invalid or ends too soon');
      }
      this.position = first += count;
      to += count * blocks * BLOCK_BYTES;
    }
  }

  private openNext(): void {
    if (this.opened > 0 && this.bytes[this.next - 1] !== FIRST_RESTART + ((this.opened - 1) % 8)) {
      throw damaged('jpeg', 'a restart marker is missing', this.next - 2 - this.file);
    }
    this.next = this.kernels.openInterval(this.next, this.scratch);
    this.position = this.opened++ * this.interval;
  }
}

/** The image at 1/`shrink` of its size. Its pixels are decoded when they are copied. */
export function openJpeg(bytes: Uint8Array, header: Header, scan: BaselineScan, shrink: number): Frame {
  const { components } = scan;
  const [luma] = components;
  const blocks = luma.across * luma.down + components.length - 1;
  const mcusAcross = Math.ceil(header.width / (8 * luma.across));
  const mcus = mcusAcross * Math.ceil(header.height / (8 * luma.down));
  // A block takes two bits at least.
  if (mcus * blocks > 4 * (bytes.length - scan.start)) throw damaged('jpeg', 'it has fewer pixels than it declares');
  const lumaSize = 8 / shrink;
  // Chroma at half the density needs no interpolation if it is shrunk by half as much.
  const chromaSize = Math.min(8, lumaSize * Math.min(luma.across, luma.down));
  const [tileWidth, tileHeight] = [lumaSize * luma.across, lumaSize * luma.down];

  function copy(space: Workspace, rect: Rect) {
    const [left, top] = [Math.floor(rect.x / tileWidth), Math.floor(rect.y / tileHeight)];
    const columns = Math.ceil((rect.x + rect.width) / tileWidth) - left;
    const rows = Math.ceil((rect.y + rect.height) / tileHeight) - top;
    const planes = components.map(({ across, down }, i) => {
      const size = i === 0 ? lumaSize : chromaSize;
      const [width, height] = [size * across, size * down];
      const rowStep = roundUp16(columns * width);
      const at = space.reserve(rowStep * rows * height);
      const plane = planeOf(at, { ...rect, x: left * width, y: top * height }, rowStep, 1, RGBA, 1);
      return { ...plane, densityX: width / tileWidth, densityY: height / tileHeight };
    });
    const mcuBytes = blocks * BLOCK_BYTES;
    const coefficients = space.reserve(columns * mcuBytes);
    const reader = new McuReader(space, bytes, scan);
    const { kernels } = reader;
    space.bytes.fill(0, coefficients, coefficients + columns * mcuBytes);

    for (let row = top; row < top + rows; row++) {
      reader.read(row * mcusAcross + left, row * mcusAcross + left + columns, coefficients);
      for (let i = 0, from = coefficients; i < components.length; i++) {
        const { across, down } = components[i];
        const { at, rowStep } = planes[i];
        const size = i === 0 ? lumaSize : chromaSize;
        for (let n = 0; n < across * down; n++, from += BLOCK_BYTES) {
          const to = at + size * ((row * down + Math.floor(n / across)) * rowStep + left * across + (n % across));
          kernels.transform(from, mcuBytes, columns, i, size, to, size * across, rowStep);
        }
      }
    }
    if (header.endingZeros) {
      if ((top + rows - 1) * mcusAcross + left + columns < mcus) reader.read(mcus - 1, mcus, coefficients);
      if (kernels.bytesLeft() < header.endingZeros - OWN_ZEROS) {
        throw damaged('jpeg', 'it is cut off, and filled up with zeros', bytes.length - header.endingZeros);
      }
    }
    return components.length === 3 ? coloursOf(space, { planes, fullRange: true }, rect) : planes;
  }

  return {
    width: Math.ceil(header.width / shrink),
    height: Math.ceil(header.height / shrink),
    copy(space, rect, channels) {
      const planes = copy(space, rect);
      return planes.length < channels ? [{ ...planes[0], picks: [0, 0, 0] }] : planes;
    },
    close() {},
  };
}
