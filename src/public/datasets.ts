// shardfeed/datasets: the standard datasets, and those of the Hugging Face Hub, by name.
export { cifar10, cifar100 } from '../formats/datasets/cifar.ts';
export { type HuggingFaceOptions, huggingFace } from '../formats/datasets/hugging-face.ts';
export { fashionMnist, mnist } from '../formats/datasets/mnist.ts';
export type { LabeledImage, Split, StandardOptions } from '../formats/datasets/standard.ts';
export { type Stl10Options, stl10 } from '../formats/datasets/stl.ts';
export { svhn } from '../formats/datasets/svhn.ts';
export { usps } from '../formats/datasets/usps.ts';
