// The fastest way found to put an array into a tensor on the GPU, for the hand-written peers.
import * as tf from '@tensorflow/tfjs';
import { MappedWriter } from '../../../src/loader/output/mapped.ts';

let mapped: MappedWriter;

/** Each tensor is disposed when the next is made. */
export function uploader() {
  const { device } = tf.backend();
  const usage = GPUBufferUsage.STORAGE | GPUBufferUsage.COPY_SRC | GPUBufferUsage.COPY_DST;
  mapped ??= new MappedWriter(device, (descriptor) => device.createBuffer(descriptor));
  const slots = new Map<number, { buffer: GPUBuffer; last?: tf.Tensor }>();
  return (data: Float32Array | Int32Array, shape: number[]) => {
    const slot = slots.get(data.length) ?? { buffer: device.createBuffer({ size: data.byteLength, usage }) };
    slots.set(data.length, slot);
    if (!mapped.write(slot.buffer, data)) device.queue.writeBuffer(slot.buffer, 0, data);
    slot.last?.dispose();
    slot.last = tf.tensor({ buffer: slot.buffer }, shape, data instanceof Int32Array ? 'int32' : 'float32');
    return slot.last;
  };
}

/** The batches `{ x, ... }` of a tf.data pipeline. A tensor made from an array stays on the CPU until it is sent. */
export async function* fromTfData(dataset: tf.data.Dataset<tf.TensorContainerObject>) {
  for (const iterator = await dataset.repeat().iterator(); ; ) {
    const { value } = await iterator.next();
    for (const tensor of Object.values(value)) tf.backend().uploadToGPU(tensor.dataId);
    yield value.x;
    tf.dispose(value);
  }
}
