// The options that every output has.
import { checkChoice, checkOptions } from '../../base/check.ts';

/** How batches reach a GPU. */
export interface UploadOptions {
  /**
   * How images reach a WebGPU device. `'bytes'` uploads a quarter as much and widens it in a shader; `'floats'` widens
   * it first. The values are equal. Default `'auto'`: floats for a software adapter, bytes for any other.
   */
  upload?: 'auto' | 'floats' | 'bytes';
  /** Whether batch n + 1 is uploaded while step n runs. False saves one batch of GPU memory. Default true. */
  doubleBuffer?: boolean;
}

export function uploadOptions(name: string, options: UploadOptions, others: string[] = []): Required<UploadOptions> {
  checkOptions(name, options, ['upload', 'doubleBuffer', ...others]);
  return {
    upload: checkChoice(`${name}: upload`, options.upload ?? 'auto', ['auto', 'floats', 'bytes']),
    doubleBuffer: checkChoice(`${name}: doubleBuffer`, options.doubleBuffer ?? true, [true, false]),
  };
}
