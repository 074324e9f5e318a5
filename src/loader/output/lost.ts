// Reports a lost GPU. TensorFlow.js does not, and would go on training on zeros.
import { ShardfeedError } from '../../base/errors.ts';

type Listener = (error: Error) => void;

/** A promise cannot forget a callback, so each device gets one, and loaders come and go in its set. */
const watches = /* @__PURE__ */ new WeakMap<GPUDevice, { listeners: Set<Listener>; error?: Error }>();

export function lostError(cause: string): ShardfeedError {
  const cure = 'Save loader.state(), reload the page, and resume from it with the last saved weights.';
  return new ShardfeedError('device', `The GPU device was lost (${cause}). ${cure}`);
}

/** Calls `listener` when `device` is lost, or now if it has been. The returned function stops that. */
export function watchDevice(device: GPUDevice, listener: Listener): () => void {
  const { listeners, error } = watches.get(device) ?? startWatch(device);
  if (error) listener(error);
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function startWatch(device: GPUDevice): { listeners: Set<Listener>; error?: Error } {
  const watch: ReturnType<typeof startWatch> = { listeners: new Set() };
  watches.set(device, watch);
  device.lost.then(({ reason, message }) => {
    watch.error = lostError(message || reason);
    for (const listener of watch.listeners) listener(watch.error);
  });
  return watch;
}
