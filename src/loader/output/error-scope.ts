// WebGPU throws for few failures: it gives an object that does nothing, and the batch would be zeros.

/** Does `work`, and later calls `failed` if the device found an error of that kind in it. */
export function inErrorScope<T>(
  device: GPUDevice,
  kind: GPUErrorFilter,
  work: () => T,
  failed: (error: GPUError) => void,
): T {
  device.pushErrorScope(kind);
  try {
    return work();
  } finally {
    device.popErrorScope().then(
      (error) => error && failed(error),
      // A device that is gone is reported as lost.
      () => {},
    );
  }
}
