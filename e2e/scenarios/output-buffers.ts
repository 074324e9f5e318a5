// `buffers()` on a device of the page's own.
import { buffers, keep } from 'shardfeed/webgpu';
import type { Sink } from '../../src/loader/output.ts';
import { copy, failureOf, load, pause, spyOn } from './output.common.ts';
import { byteAt, floatAt, SIZE } from './output.samples.ts';
import { uploading } from './output.upload.ts';

const newDevice = async () => (await navigator.gpu.requestAdapter()).requestDevice();

/** Two epochs that read nothing back until the loader is closed. The first image is kept, and copied last. */
export async function values(upload: string) {
  const device = await newDevice();
  const spy = spyOn(device);
  const loader = load('images', buffers(device, { upload }));
  const steps = [];
  let kept: { buffer: GPUBuffer };
  let described: unknown;
  for (let epoch = 0; epoch < 2; epoch++) {
    for await (const { image, raw, name } of loader) {
      described ??= [image, raw].map(({ dtype, shape, buffer }) => ({ dtype, shape, bytes: buffer.size }));
      kept ??= keep(image);
      steps.push({ name, image: image !== kept && copy(device, image.buffer), raw: copy(device, raw.buffer) });
    }
  }
  await loader.close();
  steps[0].image = copy(device, kept.buffer);
  let [wrong, worst] = [0, 0];
  for (const step of steps) {
    const [image, raw] = [new Float32Array(await step.image()), new Uint8Array(await step.raw())];
    for (let i = 0; i < step.name.length * SIZE; i++) {
      const sample = Number(step.name[Math.floor(i / SIZE)].split(' ')[1]);
      worst = Math.max(worst, Math.abs(image[i] - floatAt(sample, i % SIZE)));
      if (raw[i] !== byteAt(sample, i % SIZE)) wrong++;
    }
  }
  return { steps: steps.length, described, wrong, worst, live: spy.live.size, errors: spy.errors };
}

export async function ids() {
  const device = await newDevice();
  const loader = load('ids', buffers(device, uploading()));
  const reads = [];
  for await (const { id, flag } of loader) reads.push(copy(device, id.buffer), copy(device, flag.buffer));
  await loader.close();
  return [Array.from(new BigUint64Array(await reads[0]()), String), [...new Uint8Array(await reads[1]())]];
}

/** Planes of `length / 2` bytes, widened by the sink alone. Gives the last four floats, or the failure. */
export async function widenPlanes(length: number) {
  const device = await newDevice();
  const sink = await buffers(device, { upload: 'bytes' }).open(() => {});
  const table = Float32Array.from({ length: 512 }, (_, i) => i / 2);
  const data = new Uint8Array(length);
  data.set([1, 2, 3, 4], length - 4);
  const x = { dtype: 'uint8', shape: [length], data, widen: { table, stride: length / 2 } };
  let last: number[];
  const failure = await failureOf(async () => {
    const staged = sink.stage({ x }, () => {});
    last = [...new Float32Array(await copy(device, staged.take().x.buffer, length * 4 - 16)())];
  });
  device.destroy();
  return failure ?? last;
}

export async function alreadyLost() {
  const device = await newDevice();
  device.destroy();
  await device.lost;
  const loader = load('labels', buffers(device, uploading()));
  const failure = await failureOf(async () => {
    for await (const _ of loader);
  });
  await loader.close();
  return failure;
}

/** Large arrays of changing sizes, some in a burst that leaves no time to map a buffer. Gives each one's last bytes. */
export async function large(lengths: number[]) {
  const device = await newDevice();
  const spy = spyOn(device);
  const sink = await buffers(device, uploading()).open(() => {});
  const reads = [];
  for (const [step, length] of lengths.entries()) {
    const staged = sink.stage(
      { x: { dtype: 'uint8', shape: [length], data: new Uint8Array(length).fill(step + 1) } },
      () => {},
    );
    const { buffer } = staged.take().x;
    reads.push(copy(device, buffer, buffer.size - 4));
    staged.dispose();
    if (step >= 4) while (![...spy.live].some(({ mapState }) => mapState === 'mapped')) await pause(10);
  }
  sink.close();
  const ends = await Promise.all(reads.map(async (read) => new Uint8Array(await read()).join('')));
  return { ends, direct: spy.writes.length, live: spy.live.size, errors: spy.errors };
}

/** What the sink reports when the device fails a staging buffer, or the shader, without throwing. */
export async function unseenFailure(part: 'staging' | 'shader') {
  const device = await newDevice();
  const { createBuffer, createShaderModule, popErrorScope } = device;
  let exhausted = false;
  device.createBuffer = (descriptor) => {
    exhausted = part === 'staging' && descriptor.mappedAtCreation;
    return createBuffer.call(device, descriptor);
  };
  device.popErrorScope = () => {
    const real = popErrorScope.call(device);
    return exhausted ? Promise.resolve(new GPUOutOfMemoryError('')) : real;
  };
  if (part === 'shader') device.createShaderModule = () => createShaderModule.call(device, { code: 'broken' });
  const length = 2 ** 20;
  const x = {
    dtype: 'uint8',
    shape: [length],
    data: new Uint8Array(length),
    widen: { table: new Float32Array(256), stride: 1 },
  };
  const failure = await failureOf(
    () => new Promise((_, fail) => (buffers(device, { upload: 'bytes' }).open(fail) as Sink).stage({ x }, () => {})),
  );
  device.destroy();
  return failure;
}
