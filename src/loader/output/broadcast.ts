// Finds targets that a loss stretches over several outputs, as `categoricalCrossentropy` does with class numbers.
// `fitDataset` checks no shapes and shows a dataset no model, so the kernels of one step are the only place to see it.
import { engine, type Tensor } from '@tensorflow/tfjs-core';

/** They give their input's values in its shape. */
const PASSING = ['Cast', 'Identity', 'ClipByValue'];
/** With these, a loss compares targets and outputs. */
const COMPARING = ['Multiply', 'Sub', 'SquaredDifference'];
/** Ends the watch over a target that nobody disposes. */
const MOST_KERNELS = 20_000;

interface Watch {
  target: Tensor;
  /** The ids of the target and its copies. */
  ids: Set<number>;
  kernels: number;
  found(outputs: number): void;
}

const watches = /* @__PURE__ */ new Set<Watch>();
let hooked = false;

/** Calls `found` if `target`, whose last axis has length 1, meets a wider tensor before it is disposed. */
export function watchBroadcast(target: Tensor, found: Watch['found']): void {
  watches.add({ target, ids: new Set([target.id]), kernels: 0, found });
  if (hooked) return;
  hooked = true;
  const tfjs = engine();
  const { runKernel } = tfjs;
  tfjs.runKernel = ((name, inputs, attributes) => {
    const result = runKernel.call(tfjs, name, inputs, attributes) as Tensor;
    for (const watch of watches) if (!look(watch, name, inputs, result)) watches.delete(watch);
    if (watches.size === 0) {
      tfjs.runKernel = runKernel;
      hooked = false;
    }
    return result;
  }) as typeof runKernel;
}

/** Whether the watch goes on. */
function look(watch: Watch, kernel: string, { x, a, b }: Record<string, Tensor>, result: Tensor): boolean {
  const { target, ids } = watch;
  if (PASSING.includes(kernel) && ids.has(x.id)) ids.add(result.id);
  const compared = COMPARING.includes(kernel) && (ids.has(a.id) || ids.has(b.id));
  if (compared && result.size > target.size) {
    watch.found(result.size / target.size);
    return false;
  }
  return !target.isDisposed && ++watch.kernels < MOST_KERNELS;
}
