// What a run of crops, flips and one resize comes to, worked out before a pixel is touched.

/** How new pixels are made from old ones. `bilinear` and `bicubic` are antialiased when they shrink. */
export type Filter = 'nearest' | 'bilinear' | 'bicubic';

/** One direction of a plan: a range of the source is scaled, and a run of the scaled pixels lands in the output. */
export class Axis {
  /** The range of the source, and whether it is read backwards. */
  start = 0;
  length = 0;
  mirrored = false;
  /** The length of that range after scaling. */
  scaled = 0;
  /** The output has `size` pixels: `before` of padding, `count` from `first` on in `direction`, then padding. */
  size = 0;
  before = 0;
  count = 0;
  first = 0;
  direction = 1;

  reset(length: number): void {
    this.length = this.scaled = this.size = this.count = length;
    this.start = this.before = this.first = 0;
    this.mirrored = false;
    this.direction = 1;
  }

  get resized(): boolean {
    return this.scaled !== this.length;
  }

  /** Keeps `size` pixels from `at` on. What lies outside is padding. */
  crop(at: number, size: number): void {
    const low = Math.max(at, this.before);
    const high = Math.min(at + size, this.before + this.count);
    this.first += this.direction * (low - this.before);
    this.count = Math.max(0, high - low);
    this.before = Math.min(low - at, size);
    this.size = size;
  }

  flip(): void {
    this.first += this.direction * (this.count - 1);
    this.direction = -this.direction;
    this.before = this.size - this.before - this.count;
  }

  /** Only once, and not after padding. */
  resize(size: number): void {
    if (size === this.size) return;
    this.mirrored = this.direction < 0;
    this.start = this.mirrored ? this.first - this.count + 1 : this.first;
    this.length = this.count;
    this.scaled = this.size = this.count = size;
    this.first = 0;
    this.direction = 1;
  }

  /** Where a coordinate of the source lands, held within the pixels that are not padding. */
  project(coordinate: number): number {
    const inRange = this.mirrored ? this.start + this.length - coordinate : coordinate - this.start;
    const scaled = (inRange * this.scaled) / this.length;
    const inRun = this.direction > 0 ? scaled - this.first : this.first + 1 - scaled;
    return this.before + Math.min(Math.max(inRun, 0), this.count);
  }
}

/** Turns values into floats, channel by channel. */
export interface Levels {
  /** The float for each byte: 256 for each channel. */
  table(channels: number): Float32Array;
  /** The float for a value that is already scaled to [0, 1]. */
  of(value: number, channel: number): number;
}

export class Plan {
  readonly x = new Axis();
  readonly y = new Axis();
  channels = 0;
  filter: Filter = 'bilinear';
  /** The value of padding. */
  fill = 0;
  levels: Levels | undefined = undefined;
  channelsFirst = false;
  /** Whether `x` runs down the source and `y` across it, as in a photo that was stored on its side. */
  transposed = false;

  reset(height: number, width: number, channels: number): this {
    this.y.reset(height);
    this.x.reset(width);
    this.channels = channels;
    this.filter = 'bilinear';
    this.fill = 0;
    this.levels = undefined;
    this.channelsFirst = this.transposed = false;
    return this;
  }

  /** Starts a plan whose first act is to turn stored pixels upright. `orientation` is EXIF's, from 1 to 8. */
  upright(height: number, width: number, channels: number, orientation: number): this {
    const transposed = orientation > 4;
    this.reset(transposed ? width : height, transposed ? height : width, channels).transposed = transposed;
    if (orientation % 4 > 1) this.x.flip();
    if (orientation % 4 === 3 || orientation % 4 === 0) this.y.flip();
    return this;
  }

  get resized(): boolean {
    return this.x.resized || this.y.resized;
  }

  get padded(): boolean {
    return this.x.count < this.x.size || this.y.count < this.y.size;
  }

  /** Whether nothing but padding is left. */
  get blank(): boolean {
    return this.x.count === 0 || this.y.count === 0;
  }

  /** The axis that runs along the rows of the source. */
  get across(): Axis {
    return this.transposed ? this.y : this.x;
  }

  get down(): Axis {
    return this.transposed ? this.x : this.y;
  }

  shape(): number[] {
    const { x, y, channels } = this;
    return this.channelsFirst ? [channels, y.size, x.size] : [y.size, x.size, channels];
  }
}
