// The workloads, as the page and the runner both know them.
import { WINDOW } from './facts.ts';

export interface Workload {
  title: string;
  /** Of one sample's `x`. */
  shape: number[];
  /** The native work whose values it must match. */
  values: string;
  peer?: { name: string; work: string };
  /** How long a round lasts. Default 2. */
  seconds?: number;
  /** Too large to read more than once after a reload. */
  large?: boolean;
}

const against = (name: string, work: string) => ({ values: work, peer: { name, work } });
const photo = (work: string) => ({ shape: [224, 224, 3], ...against('PyTorch', work) });
const small = { shape: [28, 28, 1], values: 'small' };

export const WORKLOADS: Record<string, Workload> = {
  photos: { title: 'ImageNet photos', ...photo('photos'), seconds: 3 },
  tars: { title: 'ImageNet, 440 MB of tars', ...photo('photos'), seconds: 3, large: true },
  jitter: { title: 'ImageNet, rotated and jittered', ...photo('jitter'), large: true },
  flowers: { title: 'Flower photos', ...photo('flowers'), large: true },
  camera: { title: 'Camera photos', ...photo('camera'), large: true },
  pngs: { title: 'PNGs in Parquet', shape: [32, 32, 3], ...against('PyTorch', 'pngs'), large: true },
  quickstart: { title: 'The quick start', ...small, seconds: 1 },
  small: { title: 'Small samples', ...small, ...against('PyTorch', 'small') },
  small10: { title: 'Small samples, 470 MB', ...small, seconds: 3, large: true },
  small30: { title: 'Small samples, 1.4 GB', ...small, seconds: 3, large: true },
  tokens: { title: 'Token windows', shape: [WINDOW], ...against('PyTorch', 'tokens'), seconds: 1.5 },
  csv: { title: 'CSV', shape: [], ...against('pandas', 'csv') },
  parquet: { title: 'Parquet', shape: [], ...against('pyarrow', 'parquet') },
  assembled: { title: 'Parquet, shuffled and assembled', shape: [8], values: 'parquet', large: true },
};
