// From the compressed data of a baseline JPEG to blocks of coefficients.
import { JPEG_BASE64 } from '../wasm/jpeg.generated.ts';
import type { Program, Workspace } from '../workspace.ts';
import { type BaselineScan, damaged } from './header.ts';

/** An MCU is the blocks of all components that cover one tile of the image. A block is 64 int16. */
export interface JpegKernels {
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
  /** Turns `count` blocks into squares of `size` samples a side. Leaves zeros in them, unless `size` is 1. */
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

export const BLOCK_BYTES = 128;
/** More than the longest MCU, by which the decoder can overrun an interval before it notices. */
const MARGIN = 4096;
const FIRST_RESTART = 0xd0;

/** Reads MCUs in the order of the file, and passes over whole restart intervals without decoding them. */
export class McuReader {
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
        throw damaged('jpeg', 'its data is invalid or cut off');
      }
      this.position = first += count;
      to += count * blocks * BLOCK_BYTES;
    }
  }

  private openNext(): void {
    if (this.opened > 0 && this.bytes[this.next - 1] !== FIRST_RESTART + ((this.opened - 1) % 8)) {
      throw damaged('jpeg', 'it is cut off, or a restart marker is missing', this.next - 2 - this.file);
    }
    this.next = this.kernels.openInterval(this.next, this.scratch);
    this.position = this.opened++ * this.interval;
  }
}
