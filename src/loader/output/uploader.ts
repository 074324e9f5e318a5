// One loader's GPU buffers: fills them, and keeps those that come back for the next batches.
import { bytesOf, bytesPerElement, type DType, type NDArray, sizeOf, viewAs } from '../../base/ndarray.ts';
import { inErrorScope } from './error-scope.ts';
import { watchDevice } from './lost.ts';
import { MappedWriter } from './mapped.ts';
import type { UploadOptions } from './options.ts';
import { deviceError } from './stage.ts';
import { packTable, widenOnDevice } from './widening.ts';

/** A spare buffer that this many batches in a row had no use for is destroyed, so varying shapes do not pile up. */
const MOST_IDLE_BATCHES = 4;

export class Uploader {
  readonly device: GPUDevice;
  /** Whether bytes go up as they are, for a shader to widen. */
  readonly narrow: boolean;
  readonly #fail: (error: Error) => void;
  readonly #unwatch: () => void;
  readonly #mostBytes: number;
  readonly #mapped: MappedWriter;
  #spare: { buffer: GPUBuffer; idle: number }[] = [];
  #scratch = new Uint8Array();
  #closed = false;

  constructor(device: GPUDevice, upload: UploadOptions['upload'], fail: (error: Error) => void) {
    this.device = device;
    // A software adapter runs the shader on the cores that the pool could use, and more slowly.
    this.narrow = upload === 'auto' ? !device.adapterInfo?.isFallbackAdapter : upload === 'bytes';
    this.#fail = fail;
    this.#mapped = new MappedWriter(device, this.#create);
    this.#unwatch = watchDevice(device, fail);
    this.#mostBytes = Math.min(device.limits.maxBufferSize, device.limits.maxStorageBufferBindingSize);
  }

  /** Host memory for an array that is written at once, and is then no longer needed. */
  readonly scratch = <D extends DType>(dtype: D, shape: number[]): NDArray<D> => {
    const bytes = sizeOf(shape) * bytesPerElement(dtype);
    if (this.#scratch.length < bytes) this.#scratch = new Uint8Array(bytes);
    return { dtype, shape, data: viewAs(dtype, this.#scratch.subarray(0, bytes)) };
  };

  /** A buffer that holds `data`, rounded up to the four bytes that WebGPU copies at a time. */
  write(data: ArrayBufferView, field: string): GPUBuffer {
    const buffer = this.#take(data.byteLength, field);
    if (this.#mapped.write(buffer, data, field)) return buffer;
    const whole = data.byteLength - (data.byteLength % 4);
    this.device.queue.writeBuffer(buffer, 0, data.buffer, data.byteOffset, whole);
    if (whole < buffer.size) {
      const tail = new Uint8Array(4);
      tail.set(bytesOf(data).subarray(whole));
      this.device.queue.writeBuffer(buffer, whole, tail);
    }
    return buffer;
  }

  /** A buffer whose element `i` is `table[channel(i) * 256 + data[i]]`, as for a `Narrowed` array. */
  widen(data: Uint8Array, table: Float32Array | Int32Array, stride: number, field: string): GPUBuffer {
    const wide = this.#take(data.length * 4, field);
    const [packed, bytes] = [this.write(packTable(table, stride), field), this.write(data, field)];
    const failed = ({ message }: GPUError): void =>
      this.#fail(deviceError(field, `could not be widened by a shader (${message}). Pass { upload: 'floats' }.`));
    const run = (): void => widenOnDevice(this.device, packed, bytes, wide);
    inErrorScope(this.device, 'internal', () => inErrorScope(this.device, 'validation', run, failed), failed);
    this.give(packed);
    this.give(bytes);
    return wide;
  }

  /** Hands a buffer back. The queue runs in order, so work that has been submitted still sees what it held. */
  give(buffer: GPUBuffer): void {
    if (this.#closed) buffer.destroy();
    else this.#spare.push({ buffer, idle: 0 });
  }

  /** Call once for each batch. */
  age(): void {
    this.#spare = this.#spare.filter((spare) => spare.idle++ < MOST_IDLE_BATCHES || spare.buffer.destroy());
  }

  close(): void {
    this.#closed = true;
    this.#unwatch();
    this.#mapped.close();
    for (const { buffer } of this.#spare.splice(0)) buffer.destroy();
  }

  /** Sizes are exact, because TensorFlow.js reads back the whole of a buffer, whatever the tensor's shape. */
  #take(bytes: number, field: string): GPUBuffer {
    const size = Math.max(4, Math.ceil(bytes / 4) * 4);
    const at = this.#spare.findIndex(({ buffer }) => buffer.size === size);
    if (at >= 0) return this.#spare.splice(at, 1)[0].buffer;
    if (size > this.#mostBytes) {
      throw deviceError(
        field,
        `takes ${size} bytes, over the device's limit of ${this.#mostBytes}. Use smaller batches.`,
      );
    }
    const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST;
    return this.#create({ label: `shardfeed ${field}`, size, usage }, field);
  }

  readonly #create = (descriptor: GPUBufferDescriptor, field: string): GPUBuffer => {
    const problem = `takes ${descriptor.size} bytes, and the GPU is out of memory. Use smaller batches.`;
    const failed = (): void => this.#fail(deviceError(field, problem));
    return inErrorScope(this.device, 'out-of-memory', () => this.device.createBuffer(descriptor), failed);
  };
}
