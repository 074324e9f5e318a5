// The compute shader that turns bytes into 32-bit values through a table.

/** The table holds bit patterns, so floats and integers both come out exactly as they went in. */
const SHADER = `
struct Table { stride: u32, channels: u32, values: array<u32> }
@group(0) @binding(0) var<storage> table: Table;
@group(0) @binding(1) var<storage> bytes: array<u32>;
@group(0) @binding(2) var<storage, read_write> wide: array<u32>;
@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
  let word = id.y * groups.x * 64 + id.x;
  for (var i = word * 4; i < min(word * 4 + 4, arrayLength(&wide)); i++) {
    wide[i] = table.values[i / table.stride % table.channels * 256 + ((bytes[word] >> (i % 4 * 8)) & 255)];
  }
}`;

const ELEMENTS_PER_GROUP = 256;
/** What every device allows along one axis of a dispatch. */
const MOST_GROUPS = 65535;

const pipelines = /* @__PURE__ */ new WeakMap<GPUDevice, GPUComputePipeline>();

/** The shader's `Table`. */
export function packTable(table: Float32Array | Int32Array, stride: number): Uint32Array {
  const packed = new Uint32Array(2 + table.length);
  packed.set([stride, table.length / 256]);
  packed.set(new Uint32Array(table.buffer, table.byteOffset, table.length), 2);
  return packed;
}

/** Submits the work that fills the whole of `wide`. */
export function widenOnDevice(device: GPUDevice, table: GPUBuffer, bytes: GPUBuffer, wide: GPUBuffer): void {
  let pipeline = pipelines.get(device);
  if (!pipeline) {
    const module = device.createShaderModule({ code: SHADER });
    pipeline = device.createComputePipeline({ layout: 'auto', compute: { module, entryPoint: 'main' } });
    pipelines.set(device, pipeline);
  }
  const entries = [table, bytes, wide].map((buffer, binding) => ({ binding, resource: { buffer } }));
  const groups = Math.ceil(wide.size / 4 / ELEMENTS_PER_GROUP);
  const rows = Math.ceil(groups / MOST_GROUPS);
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
  pass.end();
  device.queue.submit([encoder.finish()]);
}
