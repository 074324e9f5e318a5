// Batches as plain GPU buffers on the caller's device.
import { optionError } from '../../base/check.ts';
import type { DType, NDArray } from '../../base/ndarray.ts';
import { isNarrowed } from '../../base/widen.ts';
import type { Output } from '../output.ts';
import { lend, reclaim } from './keep.ts';
import { type UploadOptions, uploadOptions } from './options.ts';
import { type StagedArray, stageBatch } from './stage.ts';
import { Uploader } from './uploader.ts';
import type { OnDevice } from './values.ts';

/** An `NDArray` on a GPU: the same bytes, in row-major order. */
export interface GpuArray {
  dtype: DType;
  shape: number[];
  /** Has the usages `STORAGE`, `COPY_SRC` and `COPY_DST`. Zeros fill it up to a multiple of four bytes. */
  buffer: GPUBuffer;
}

declare module '../output.ts' {
  interface OutputTypes<B> {
    buffers: OnDevice<B, GpuArray>;
  }
}

/**
 * The `output` that puts each array of a batch in a `GPUBuffer`. The buffers are lent until the loop moves on, and
 * are then filled again: submit the commands that use them before that, and do not destroy them. See also `keep`.
 */
export function buffers(device: GPUDevice, options: UploadOptions = {}): Output<'buffers'> {
  if (typeof device?.createBuffer !== 'function') throw optionError('buffers: device', 'a GPUDevice', device);
  const { upload, doubleBuffer } = uploadOptions('buffers', options);
  return {
    kind: 'buffers',
    open(fail) {
      const uploader = new Uploader(device, upload, fail);
      return {
        narrow: uploader.narrow,
        doubleBuffer,
        stage(batch, recycle) {
          uploader.age();
          return stageBatch(batch, recycle, (array, field) => stageBuffer(uploader, array, field));
        },
        close: () => uploader.close(),
      };
    },
  };
}

function stageBuffer(uploader: Uploader, array: NDArray, field: string): StagedArray {
  const { dtype, shape, data } = array;
  const staged: GpuArray = isNarrowed(array)
    ? { dtype: 'float32', shape, buffer: uploader.widen(array.data, array.widen.table, array.widen.stride, field) }
    : { dtype, shape, buffer: uploader.write(data, field) };
  const { buffer } = staged;
  return { take: () => lend(staged), dispose: () => reclaim(staged) && uploader.give(buffer) };
}
