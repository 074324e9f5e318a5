// Random chains of image operations, through every output.
import { createLoader } from 'shardfeed';
import { tensors } from 'shardfeed/tfjs';
import { buffers } from 'shardfeed/webgpu';
import { chain } from '../../test/loader/output/chains.ts';
import { copy, spyOn, useBackend } from './output.common.ts';

/** The chains whose values in some output differ from those of host arrays. */
export async function differences(count: number) {
  const { device } = await useBackend('webgpu');
  const spy = spyOn(device);
  const inBuffer = async ({ dtype, buffer }) =>
    new (dtype === 'float32' ? Float32Array : Uint8Array)(await copy(device, buffer)());
  const different = [];
  for (let seed = 0; seed < count; seed++) {
    const { dataset, description } = chain(seed);
    async function epoch(output, read) {
      const loader = createLoader(dataset, { seed, cache: false, output });
      const batches = [];
      for await (const batch of loader)
        batches.push([batch.in.x.dtype === 'float32', batch.in.x.shape, await read(batch.in.x)]);
      await loader.close();
      return batches.join();
    }
    const host = await epoch(undefined, (array) => array.data);
    for (const upload of ['floats', 'bytes'] as const) {
      if ((await epoch(tensors({ upload }), (tensor) => tensor.data())) !== host)
        different.push(`tensors, ${upload}, ${description}`);
      if ((await epoch(buffers(device, { upload }), inBuffer)) !== host)
        different.push(`buffers, ${upload}, ${description}`);
    }
  }
  spy.stop();
  return { different, errors: spy.errors };
}
