// Uploads large arrays through mapped buffers that are used again. For each large `writeBuffer`, Chromium's GPU process
// allocates memory anew, which took ten times as long as the copy itself.
import { bytesOf } from '../../base/ndarray.ts';

const LEAST_BYTES = 2 ** 20;
/** One that is being copied, one that is being mapped again, and one that is ready. */
const MOST_BUFFERS = 3;

/** Makes a buffer for a field, and reports if that fails unseen. */
type Create = (descriptor: GPUBufferDescriptor, field: string) => GPUBuffer;

export class MappedWriter {
  readonly #create: Create;
  readonly #device: GPUDevice;
  #buffers: GPUBuffer[] = [];

  constructor(device: GPUDevice, create: Create) {
    this.#create = create;
    this.#device = device;
  }

  /** Copies `data` into `target`, unless that is not worth it or no buffer is ready. */
  write(target: GPUBuffer, data: ArrayBufferView, field: string): boolean {
    const source = target.size >= LEAST_BYTES && this.#take(target.size, field);
    if (!source) return false;
    const mapped = new Uint8Array(source.getMappedRange(0, target.size));
    mapped.set(bytesOf(data));
    mapped.fill(0, data.byteLength);
    source.unmap();
    const encoder = this.#device.createCommandEncoder();
    encoder.copyBufferToBuffer(source, 0, target, 0, target.size);
    this.#device.queue.submit([encoder.finish()]);
    // It fails when the buffer is destroyed or the device lost, and is then never ready.
    source.mapAsync(GPUMapMode.WRITE).catch(() => {});
    return true;
  }

  close(): void {
    for (const buffer of this.#buffers.splice(0)) buffer.destroy();
  }

  #take(size: number, field: string): GPUBuffer | undefined {
    const ready = this.#buffers.filter(({ mapState }) => mapState === 'mapped').sort((a, b) => a.size - b.size);
    const fitting = ready.find((buffer) => buffer.size >= size);
    if (fitting) return fitting;
    if (this.#buffers.length >= MOST_BUFFERS) {
      if (ready.length === 0) return undefined;
      this.#buffers = this.#buffers.filter((buffer) => buffer !== ready[0]);
      ready[0].destroy();
    }
    try {
      const usage = GPUBufferUsage.MAP_WRITE | GPUBufferUsage.COPY_SRC;
      this.#buffers.push(this.#create({ label: 'shardfeed upload', size, usage, mappedAtCreation: true }, field));
      return this.#buffers.at(-1);
    } catch {
      // There is no memory to map.
      return undefined;
    }
  }
}
