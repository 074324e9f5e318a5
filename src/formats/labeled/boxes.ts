// What COCO and YOLO give: an image with its boxes and their classes.
import type { FieldTypes } from '../../base/field-types.ts';
import type { NDArray } from '../../base/ndarray.ts';

/** A sample of `coco` or `yolo`. */
export type DetectionSample = {
  /** Encoded, for `decodeImage()`. */
  image: Uint8Array<ArrayBuffer>;
  /** `[N, 4]`: left, top, right and bottom, in pixels of the upright image. */
  boxes: NDArray<'float32'>;
  /** `[N]`: each box's position in the metadata's `classes`. */
  labels: NDArray<'int32'>;
  path: string;
};

export const DETECTION_TYPES: FieldTypes = {
  boxes: { dtype: 'float32', shape: [-1, 4] },
  labels: { dtype: 'int32', shape: [-1] },
};

export function detections(
  boxes: ArrayLike<number>,
  labels: ArrayLike<number>,
): Pick<DetectionSample, 'boxes' | 'labels'> {
  return {
    boxes: { dtype: 'float32', shape: [labels.length, 4], data: Float32Array.from(boxes) },
    labels: { dtype: 'int32', shape: [labels.length], data: Int32Array.from(labels) },
  };
}
