// Uploads ahead of the step on the WebGL backend, where a tensor made from a typed array waits for its first kernel.
import { env, type KernelBackend, type WebGLData } from '@tensorflow/tfjs-core';

export function contextOf(backend: KernelBackend | undefined): WebGL2RenderingContext | undefined {
  return (backend as { gpgpu?: { gl: WebGL2RenderingContext } } | undefined)?.gpgpu?.gl;
}

/** A texture of the loader's own, four floats to a texel. Undefined where the context has none that holds `data`. */
export function writeTexture(gl: WebGL2RenderingContext, data: Float32Array): Required<WebGLData> | undefined {
  const texels = Math.ceil(data.length / 4);
  const width = Math.ceil(Math.sqrt(texels));
  const height = Math.ceil(texels / width);
  if (env().getNumber('WEBGL_VERSION') < 2 || width > env().getNumber('WEBGL_MAX_TEXTURE_SIZE')) return undefined;
  const texture = gl.createTexture();
  const { TEXTURE_2D, RGBA, FLOAT } = gl;
  gl.bindTexture(TEXTURE_2D, texture);
  for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(TEXTURE_2D, filter, gl.NEAREST);
  gl.texStorage2D(TEXTURE_2D, 1, gl.RGBA32F, width, height);
  // Only the last row can be short, so only it is copied.
  const lastRow = new Float32Array(width * 4);
  lastRow.set(data.subarray((height - 1) * width * 4));
  gl.texSubImage2D(TEXTURE_2D, 0, 0, 0, width, height - 1, RGBA, FLOAT, data);
  gl.texSubImage2D(TEXTURE_2D, 0, 0, height - 1, width, 1, RGBA, FLOAT, lastRow);
  gl.bindTexture(TEXTURE_2D, null);
  return { texture, width, height, channels: 'RGBA' };
}
