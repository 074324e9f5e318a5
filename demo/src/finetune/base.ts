// The frozen base: any TensorFlow.js model that takes images, as a function from images to feature vectors.
import * as tf from '@tensorflow/tfjs';
import { byId, messageOf, setText, siteUrl } from '../shared/page.ts';
import type { Input } from './data.ts';

const MOBILENET =
  'https://storage.googleapis.com/teachable-machine-models/mobilenet_v2_weights_tf_dim_ordering_tf_kernels_0.35_224_no_top/model.json';
/** How long a download may take before it counts as failed. */
const PATIENCE_MS = 30_000;
/** For a model that takes any size. */
const DEFAULT_SIDE = 224;

export interface Base {
  url: string;
  input: Input;
  model: tf.LayersModel | tf.GraphModel;
}

/** A classifier's own last layer knows only its own classes, so it is cut off. */
function withoutTop(model: tf.LayersModel): tf.LayersModel {
  const classifies = model.layers
    .slice(-2)
    .some((layer) => /softmax/i.test(`${layer.getClassName()} ${layer.getConfig().activation}`));
  const pooled = model.layers.findLast((layer) => /^(Global|Flatten)/.test(layer.getClassName()));
  let output = (classifies && pooled ? pooled.output : model.outputs[0]) as tf.SymbolicTensor;
  if (output.rank === 4)
    output = tf.layers.globalAveragePooling2d({ name: 'head_pool' }).apply(output) as tf.SymbolicTensor;
  if (output.rank > 2) output = tf.layers.flatten({ name: 'head_flatten' }).apply(output) as tf.SymbolicTensor;
  return tf.model({ inputs: model.inputs, outputs: output });
}

async function loadBase(url: string, signed: boolean, signal?: AbortSignal): Promise<Base> {
  let model: Base['model'];
  try {
    const artifacts = (await tf.io.http(url, { requestInit: { signal } }).load?.()) as tf.io.ModelArtifacts;
    const stored = tf.io.fromMemory(artifacts);
    const isGraph = 'node' in (artifacts.modelTopology as object);
    model = isGraph ? await tf.loadGraphModel(stored) : withoutTop(await tf.loadLayersModel(stored));
  } catch (cause) {
    const cure = 'Give the URL of a model.json on a host that allows CORS.';
    throw new Error(`The base model did not load from ${url}. ${cure} (${messageOf(cause)})`, { cause });
  }
  const shape = model.inputs[0].shape ?? [-1, -1, -1, 3];
  if (model.inputs.length !== 1 || shape.length !== 4 || (shape[3] !== 1 && shape[3] !== 3)) {
    model.dispose();
    throw new Error(`The base must take images as [batch, height, width, 1 or 3], but takes ${JSON.stringify(shape)}.`);
  }
  const [height, width] = [shape[1], shape[2]].map((side) => (side && side > 0 ? side : DEFAULT_SIDE));
  return { url, model, input: { size: [height, width], mode: shape[3] === 1 ? 'gray' : 'rgb', signed } };
}

/** The base that the form names. By default MobileNetV2, and where that cannot be had the one that the site ships. */
export async function chosenBase(): Promise<Base> {
  const custom = byId<HTMLInputElement>('base-url').value.trim();
  setText('fallback', '');
  if (custom) return loadBase(siteUrl(custom), byId<HTMLSelectElement>('base-range').value === 'signed');
  setText('status', 'Downloading MobileNetV2…');
  return loadBase(MOBILENET, true, AbortSignal.timeout(PATIENCE_MS)).catch(() => {
    setText(
      'fallback',
      "MobileNetV2 could not be downloaded, so this is the page's own small base, which knows only colours and textures.",
    );
    return loadBase(siteUrl('base/model.json'), false);
  });
}

export function featuresOf({ model }: Base, images: tf.Tensor): tf.Tensor {
  return tf.tidy(() => {
    const [output] = [model.predict(images) as tf.Tensor | tf.Tensor[]].flat();
    return output.rank === 4 ? output.mean([1, 2]) : output.reshape([images.shape[0], -1]);
  });
}
