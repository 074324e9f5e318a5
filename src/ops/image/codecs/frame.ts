// What the platform's photo decoders have in common: ImageDecoder, the canvas and sharp.
import type { Plane } from '../resample.ts';
import type { Workspace } from '../workspace.ts';

export interface Rect {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A decoded picture that is still in its decoder's memory. */
export interface Frame {
  width: number;
  height: number;
  /** Copies in at least `rect`, whose corner is at even coordinates, as 1, 3 or 4 channels. */
  copy(space: Workspace, rect: Rect, channels: number): Plane[] | Promise<Plane[]>;
  close(): void;
}

export const RGBA = [0, 1, 2, 3];

/** The plane for a copy of `rect` at `at`. `order` gives the bytes of a pixel that hold the channels. */
export function planeOf(
  at: number,
  rect: Rect,
  rowStep: number,
  pixelStep: number,
  order: number[],
  channels: number,
): Plane {
  const origin = at - rect.y * rowStep - rect.x * pixelStep;
  return { at: origin, rowStep, pixelStep, picks: order.slice(0, channels), densityX: 1, densityY: 1 };
}
