// Batches as TensorFlow.js tensors on the active backend.
import { engine, getBackend, type KernelBackend, ready, type Tensor } from '@tensorflow/tfjs-core';
import { isFloat, type NDArray } from '../../base/ndarray.ts';
import type { Output, Sink, Staged } from '../output.ts';
import { type Contents, noteContents, scan } from './contents.ts';
import { lend, reclaim } from './keep.ts';
import { type UploadOptions, uploadOptions } from './options.ts';
import { type Pending, pendingArray, pendingBuffer } from './pending.ts';
import { checkRows, checkTables, pendingRows } from './resident.ts';
import { deviceError, type StagedArray, stageBatch } from './stage.ts';
import { Uploader } from './uploader.ts';
import type { OnDevice } from './values.ts';

/** The options of `tensors`. */
export interface TensorOptions extends UploadOptions {
  /**
   * Tensors that stay on the GPU, by dotted field name. Such a field holds row numbers, and arrives as those rows of
   * its tensor. The tensors remain yours.
   */
  gather?: Record<string, Tensor>;
}

declare module '../output.ts' {
  interface OutputTypes<B> {
    tensors: OnDevice<B, Tensor>;
  }
}

/**
 * The `output` that makes a tensor of each `NDArray` of a batch. The tensors are disposed when the loop moves on,
 * unless they are passed to `keep` or `tf.keep`.
 */
export function tensors(options: TensorOptions = {}): Output<'tensors'> {
  const settings = uploadOptions('tensors', options, ['gather']);
  const tables = checkTables(options.gather ?? {});
  return {
    kind: 'tensors',
    async open(fail) {
      // `ready` picks a backend, which would overrule a `setBackend` on the line after `createLoader`.
      await Promise.resolve();
      await ready();
      return openSink(settings, tables, fail);
    },
  };
}

function openSink(
  { upload, doubleBuffer }: Required<UploadOptions>,
  tables: Map<string, Tensor>,
  fail: (error: Error) => void,
): Sink {
  let backend: (KernelBackend & { device?: GPUDevice }) | undefined;
  let uploader: Uploader | undefined;

  /** The application may switch backends at any time. While one starts there is none, and `tf.backend()` throws. */
  function followBackend(): Uploader | undefined {
    const active = engine().registry[getBackend()];
    if (active !== backend) {
      uploader?.close();
      backend = active;
      uploader = backend?.device && new Uploader(backend.device, upload, fail);
    }
    return uploader;
  }

  function stageArray(array: NDArray, field: string): StagedArray {
    const table = tables.get(field);
    if (table) checkRows(table, array, field);
    const pending =
      backend && uploader && array.data.length > 0
        ? pendingBuffer(backend, uploader, array, field)
        : pendingArray(backend, array, field);
    if (table) return stageTensor(pendingRows(table, pending));
    // `denseTensor` must know of every large integer among the values of a ragged or sparse field.
    return stageTensor(pending, scan(array, !isFloat(array.dtype) && /(^|\.)values$/.test(field)));
  }

  function stage(batch: unknown, recycle: () => void): Staged {
    followBackend()?.age();
    const fields: string[] = [];
    const { take, dispose } = stageBatch(batch, recycle, (array, field) => {
      fields.push(field);
      return stageArray(array, field);
    });
    return {
      take() {
        const taken = inOneSubmission(backend, take);
        for (const field of tables.keys()) {
          if (!fields.includes(field))
            throw deviceError(field, `is in gather, but the arrays are: ${fields.join(', ')}.`);
        }
        return taken;
      },
      dispose,
    };
  }

  return { narrow: followBackend()?.narrow ?? false, doubleBuffer, stage, close: () => uploader?.close() };
}

/** The WebGPU backend submits each tensor's copy on its own, which costs more than a small copy does. */
function inOneSubmission<T>(backend: object | undefined, make: () => T): T {
  const gpu = backend as { submitQueue?(): void } | undefined;
  if (!gpu?.submitQueue || Object.hasOwn(gpu, 'submitQueue')) return make();
  let due = false;
  gpu.submitQueue = () => {
    due = true;
  };
  try {
    return make();
  } finally {
    Reflect.deleteProperty(gpu, 'submitQueue');
    if (due) gpu.submitQueue();
  }
}

function stageTensor({ make, release, borrowed }: Pending, contents?: Contents): StagedArray {
  let made: Tensor | undefined;
  return {
    borrowed,
    take() {
      made = lend(make());
      noteContents(made, contents);
      release?.();
      return made;
    },
    dispose() {
      if (!made) release?.();
      else if (!made.kept && reclaim(made)) made.dispose();
    },
  };
}
