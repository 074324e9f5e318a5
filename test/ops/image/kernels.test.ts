// The WebAssembly kernels are up to date, and their scalar twin gives the same bytes.
import { spawnSync } from 'node:child_process';
import { afterEach, expect, test, vi } from 'vitest';
import { below, draws } from '../../../src/base/random/draws.ts';
import { context, distance } from './arrays.ts';
import { read } from './fixtures.ts';

afterEach(() => vi.unstubAllGlobals());

test('the committed modules were built from the present sources', () => {
  const { status, stderr } = spawnSync(process.execPath, ['--import', 'tsx', 'scripts/build-wasm.ts', '--check']);
  expect(status, `${stderr}`).toBe(0);
});

/** Works with fresh copies of the modules, which try WebAssembly anew. */
async function work() {
  vi.resetModules();
  const { takeWorkspace } = await import('../../../src/ops/image/workspace.ts');
  const { Plan } = await import('../../../src/ops/image/plan.ts');
  const { renderPlanes } = await import('../../../src/ops/image/render-bytes.ts');
  const { coloursOf } = await import('../../../src/ops/image/codecs/yuv.ts');
  const random = draws(3);
  const images = [];
  let native = false;
  for (let run = 0; run < 200; run++) {
    const [height, width] = [2 + 2 * below(random, 30), 2 + 2 * below(random, 30)];
    const space = takeWorkspace();
    const chroma = [run & 8 ? 1 : 0.5, run & 16 ? 1 : 0.5];
    const planes = [[1, 1], chroma, chroma].map(([densityX, densityY]) => {
      const size = height * width * densityX * densityY;
      const at = space.reserve(size);
      for (let i = 0; i < size; i++) space.bytes[at + i] = below(random, 256);
      return { at, rowStep: width * densityX, pixelStep: 1, picks: [0], densityX, densityY };
    });
    const plan = new Plan().upright(height, width, 3, 1 + (run % 8));
    plan.filter = ['nearest', 'bilinear', 'bicubic'][run % 3];
    for (const axis of [plan.x, plan.y]) axis.resize(1 + below(random, 70));
    plan.x.crop(below(random, 9) - 4, 30);
    plan.channelsFirst = run % 5 === 0;
    const colours = coloursOf(space, { planes, fullRange: run % 2 === 0 }, { x: 0, y: 0, width, height });
    images.push(renderPlanes(space, plan, colours, context()));
    native = `${space.kernels.blend}`.includes('[native code]');
    space.release();
  }
  const { checkFixtures, fingerprints } = await import('./cases.ts');
  return { native, images, hashes: await fingerprints(read), wrong: (await checkFixtures(read, ['plain.bmp'])).wrong };
}

test('the same bytes come out where WebAssembly is blocked', async () => {
  const simd = await work();
  vi.stubGlobal('WebAssembly', undefined);
  const scalar = await work();
  expect([simd.native, scalar.native]).toEqual([true, false]);
  expect(scalar.wrong).toEqual([]);
  expect(scalar.hashes).toEqual(simd.hashes);
  expect(scalar.images.filter((image, i) => distance(image, simd.images[i]).max !== 0)).toEqual([]);
});
