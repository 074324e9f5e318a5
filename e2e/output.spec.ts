// Batches as tensors and as GPU buffers, on the backends of real browsers.
import { expect, needsFashionMnist, type Run, test } from './harness/index.ts';

const EPOCH = [7, 7, 7, 7, 3];
const LOST = { code: 'device', message: expect.stringMatching(/GPU device was lost.*loader\.state\(\)/) };

/** Runs a test as on a software adapter, and then as on a real GPU. Both share a page, which is most of the cost. */
const underBothUploads =
  (body: (fixtures: { run: Run }) => Promise<void>) =>
  async ({ run }: { run: Run }) => {
    for (const upload of ['floats', 'bytes']) {
      await run('output.upload', 'setUpload', upload);
      await test.step(upload, () => body({ run }));
    }
  };

function expectRightValues({ sizes, types, wrong, worst, before, afterEpochs, afterBreak }) {
  expect(sizes).toEqual([...EPOCH, ...EPOCH, ...EPOCH]);
  expect(types).toEqual(['float32', 'int32', 'int32', 'bool']);
  expect(wrong).toBe(0);
  expect(worst).toBeLessThan(1e-5);
  expect(afterEpochs).toEqual(before);
  expect(afterBreak).toEqual(before);
}

test.describe('tensors', () => {
  test('both uploads give the same right values and leave no memory', { tag: '@firefox' }, async ({ run }) => {
    const results = [];
    for (const options of [{ upload: 'floats' }, { upload: 'bytes' }, { upload: 'bytes', doubleBuffer: false }]) {
      const result = await run('output-tensors', 'values', 'webgpu', options);
      expectRightValues(result);
      expect(result.gpu).toMatchObject({ live: 0, errors: [] });
      results.push(result);
    }
    const [floats, bytes, single] = results;
    expect([bytes.hash, single.hash]).toEqual([floats.hash, floats.hash]);
    expect(bytes.gpu.uploaded).toBeLessThan(floats.gpu.uploaded / 3);
  });

  test('the other backends get the same batches', { tag: ['@no-webgpu', '@webkit'] }, async ({ run }, { project }) => {
    test.skip(project.name === 'chromium', 'runs where there is no WebGPU');
    const hashes = new Set();
    for (const backend of ['webgl', 'wasm', 'cpu']) {
      const result = await run('output-tensors', 'values', backend, { upload: 'bytes' });
      expectRightValues(result);
      hashes.add(result.hash);
    }
    expect(hashes.size).toBe(1);
  });

  test('a software adapter gets floats, and any other gets bytes', async ({ run }) => {
    expect(await run('output-tensors', 'choosesBytes', true)).toBe(false);
    expect(await run('output-tensors', 'choosesBytes', false)).toBe(true);
  });

  test(
    'the next batch is uploaded during the step, unless that is switched off',
    underBothUploads(async ({ run }) => {
      for (const backend of ['webgpu', 'webgl']) {
        expect(await run('output-tensors', 'uploadsDuringSteps', backend, true)).toEqual([2, 3, 4]);
        expect(await run('output-tensors', 'uploadsDuringSteps', backend, false)).toEqual([1, 2, 3]);
      }
    }),
  );

  test(
    'ragged and sparse fields arrive in parts, and become dense on request',
    underBothUploads(async ({ run }) => {
      for (const backend of ['webgpu', 'webgl', 'wasm']) {
        const { shapes, arrays } = await run('output-tensors', 'uneven', backend);
        expect(JSON.stringify(shapes)).toBe('[[3,3],[3,4]]');
        expect(arrays.map((array) => JSON.stringify(array))).toEqual([
          '[1,2,3,4]',
          '[0,3,3,4]',
          '[[0,1],[1,2],[2,3]]',
          '[0.5,1.5,2.5]',
          '[[1,2,3],[-1,-1,-1],[4,-1,-1]]',
          '[[1,2,3,0],[0,0,0,0],[4,0,0,0]]',
          '[[0,0.5,0,0],[0,0,1.5,0],[0,0,0,2.5]]',
        ]);
      }
    }),
  );

  test(
    'data that stays on the GPU is gathered there',
    underBothUploads(async ({ run }) => {
      const { batches, uploaded, intact } = await run('output-tensors', 'resident');
      expect(batches.map(({ shape }) => `${shape}`)).toEqual(['4,1000', '4,1000', '2,1000']);
      for (const { ends, rows } of batches) expect(ends).toEqual(rows);
      expect(batches.flatMap(({ rows }) => rows).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
      expect({ uploaded, intact }).toEqual({ uploaded: 2 * 10 * 4, intact: true });
    }),
  );

  test('denseTensor is exact or refuses, and takes bools', async ({ run }) => {
    for (const backend of ['webgpu', 'webgl', 'wasm']) {
      const ids = backend === 'wasm' ? 'int32 123456789 1 2 0' : expect.stringContaining('would round 123456789');
      expect(await run('output-tensors', 'denseEdges', backend)).toEqual([ids, 'bool 1 1 1 0', 'bool 0 1 1 0']);
    }
  });

  test('varying shapes grow only the pool of tfjs, and padding to a multiple stops that', async ({ run }) => {
    const padded = await run('output-tensors', 'variableShapes', { multiple: 64 });
    const plain = await run('output-tensors', 'variableShapes', {});
    expect(padded.grown).toBe(2 * 64 * 4);
    expect(plain.grown).toBeGreaterThan(10 * padded.grown);
    expect(plain.mostLive).toBeLessThanOrEqual(8);
  });

  test(
    'the loader follows a change of backend',
    underBothUploads(async ({ run }) => {
      const backends = 'cpu cpu cpu webgpu webgpu webgpu cpu cpu cpu cpu'.split(' ');
      expect(await run('output-tensors', 'switchBackends')).toEqual(backends.map((name, step) => [name, step * 4]));
    }),
  );

  test(
    'the loader needs no frames and no timers',
    underBothUploads(async ({ run }) => {
      expect(await run('output-tensors', 'withoutFramesOrTimers')).toBe(20);
    }),
  );

  for (const backend of ['webgpu', 'webgl']) {
    test(`a lost ${backend} device rejects the loop, and the state resumes`, async ({ run }) => {
      await run('output.upload', 'setUpload', 'bytes');
      const rest = [12, 16, 20, 24, 28, 32, 36];
      expect(await run('output-tensors', 'lose', backend)).toEqual({ failure: LOST, steps: 3, rest });
    });
  }
});

test('chains of built-in and wrapped image operations give equal values in every output', async ({ run }) => {
  const count = Number(process.env.SHARDFEED_CHAINS ?? 24);
  expect(await run('output-chains', 'differences', count)).toEqual({ different: [], errors: [] });
});

test.describe('buffers', () => {
  test('report a staging buffer or a shader that fails without throwing', async ({ run }) => {
    for (const [part, text] of [
      ['staging', 'out of memory'],
      ['shader', "upload: 'floats'"],
    ]) {
      const message = expect.stringContaining(text);
      expect(await run('output-buffers', 'unseenFailure', part)).toEqual({ code: 'device', field: 'x', message });
    }
  });

  test('hold the batch, and only a kept one outlives the loader', async ({ run }) => {
    const described = [
      { dtype: 'float32', shape: [7, 31, 31, 3], bytes: 80724 },
      { dtype: 'uint8', shape: [7, 31, 31, 3], bytes: 20184 },
    ];
    for (const upload of ['floats', 'bytes']) {
      const { worst, ...rest } = await run('output-buffers', 'values', upload);
      expect(rest).toEqual({ steps: 10, described, wrong: 0, live: 1, errors: [] });
      expect(worst).toBeLessThan(1e-5);
    }
    const ids = ['9223372036854775809', '7', '8'];
    expect(await run('output-buffers', 'ids')).toEqual([ids, [1, 2, 3, 0]]);
  });

  test('take large arrays through mapped buffers, and directly while none is ready', { tag: '@firefox' }, async ({
    run,
  }) => {
    const lengths = [2e6, 2e6, 2e6, 2e6, 2e6, 2e6, 2e6 - 1, 3e6, 3e6];
    const ends = ['1111', '2222', '3333', '4444', '5555', '6666', '7770', '8888', '9999'];
    expect(await run('output-buffers', 'large', lengths)).toEqual({ ends, direct: 2, live: 0, errors: [] });
  });

  test('reach past one row of workgroups, and stop at what the device allows', async ({ run }) => {
    expect(await run('output-buffers', 'widenPlanes', 2 ** 24 + 6)).toEqual([128.5, 129, 129.5, 130]);
    const message = expect.stringMatching(/"x" takes 134217736 bytes, over the device's limit.*smaller batches/);
    expect(await run('output-buffers', 'widenPlanes', 2 ** 25 + 2)).toEqual({ code: 'device', field: 'x', message });
    expect(await run('output-buffers', 'alreadyLost')).toEqual(LOST);
  });
});

test.describe('fitDataset', () => {
  test('one epoch of Fashion-MNIST reaches 80% on the test set', async ({ run }) => {
    needsFashionMnist();
    const { samples, accuracy } = await run('output-fit', 'oneEpoch');
    console.log(`Fashion-MNIST test accuracy after one epoch: ${accuracy.toFixed(4)}`);
    expect(samples).toBe(60_000);
    expect(accuracy).toBeGreaterThanOrEqual(0.8);
  });

  test('lowers the loss on WebGPU as on the CPU, and stopTraining leaves no memory', async ({ run }) => {
    needsFashionMnist();
    const { losses, before, after } = await run('output-fit', 'shortRun', 'webgpu');
    await run('output.upload', 'setUpload', 'bytes');
    expect((await run('output-fit', 'shortRun', 'webgpu')).losses).toEqual(losses);
    expect(losses[0]).toBeCloseTo(Math.log(10), 4);
    expect(losses[7]).toBeLessThan(0.8 * losses[0]);
    // The weights move to the GPU in the first step.
    expect(after).toEqual({ ...before, numBytesInGPU: before.numBytesInGPU + (784 * 10 + 10 + 1) * 4 });
    const cpu = await run('output-fit', 'shortRun', 'cpu');
    expect(losses).toEqual(cpu.losses.map((loss) => expect.closeTo(loss, 3)));
  });
});
