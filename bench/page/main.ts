// The benchmark's page. A person presses its button; the runner calls `bench`.
import * as tf from '@tensorflow/tfjs';
import '@tensorflow/tfjs-backend-webgpu';
import * as behaviour from './behaviour.ts';
import type { Facts } from './facts.ts';
import { loaderOf } from './loaders.ts';
import { gpuDone, hasGpu, measure } from './measure.ts';
import { peersOf } from './peers/index.ts';
import * as soak from './soak.ts';
import { WORKLOADS } from './workloads.ts';

const [button, status] = [document.querySelector('button'), document.querySelector('output')];
let facts: Facts;
let loader: ReturnType<typeof loaderOf>;
let batches: AsyncGenerator<tf.Tensor>;

function timed(key: string, all: AsyncGenerator<tf.Tensor | number>) {
  const { shape, values, seconds = 2 } = WORKLOADS[key];
  return measure(all, shape, facts.moments[values], seconds * 1000);
}

/** Makes a loader, and times its first epoch from then on. */
async function begin(key: string) {
  const cpuBefore = await globalThis.cpuTimes?.();
  const started = performance.now();
  let [firstBatchMs, samples] = [0, 0];
  let cpuAtFirst: Promise<{ all: number }> | undefined;
  loader = loaderOf(key);
  for await (const { x } of loader) {
    firstBatchMs ||= performance.now() - started;
    cpuAtFirst ??= globalThis.cpuTimes?.();
    samples += x.shape[0];
  }
  await gpuDone();
  batches = (async function* () {
    for (;;) for await (const { x } of loader) yield x;
  })();
  const rate = (samples * 1000) / (performance.now() - started);
  return { firstBatchMs, firstBatchCpu: (await cpuAtFirst)?.all - cpuBefore?.all, rate };
}

const later = (key: string) => timed(key, batches);
const end = () => loader.close();
const others = (key: string) => Object.keys(peersOf(facts)[key] ?? {});

function other(key: string, name: string) {
  const all = peersOf(facts)[key][name]();
  return timed(key, all).finally(() => all.return(undefined));
}

async function about(): Promise<string> {
  const [, name, version] = navigator.userAgent.match(/(Chrome|Firefox|Version)\/(\d+)/);
  const browser = { Chrome: `Chromium ${version}`, Firefox: `Firefox ${version}` }[name] ?? 'WebKit';
  if (!hasGpu()) return `${browser} without WebGPU, ending in arrays`;
  const { vendor, architecture, isFallbackAdapter } = (await navigator.gpu.requestAdapter()).info;
  return `${browser} with ${isFallbackAdapter ? 'software WebGPU' : `WebGPU ${vendor} ${architecture}`.trim()}`;
}

async function runAll(): Promise<void> {
  button.disabled = true;
  for (const [key, { title }] of Object.entries(WORKLOADS)) {
    const table = document.body.appendChild(document.createElement('table'));
    table.createCaption().textContent = title;
    const show = async (name: string, run: () => Promise<{ rate: number }>) => {
      const row = table.insertRow();
      row.insertCell().textContent = name;
      row.insertCell().textContent = await run().then(
        ({ rate }) => `${Math.round(rate).toLocaleString()} samples/s`,
        String,
      );
    };
    await show('shardfeed, first epoch', () => begin(key));
    await show('shardfeed, later epochs', () => later(key).finally(end));
    for (const name of hasGpu() ? others(key) : []) await show(name, () => other(key, name));
  }
  button.disabled = false;
}

async function start() {
  if (!(await tf.setBackend('webgpu').catch(() => false))) await tf.setBackend('cpu');
  facts = await (await fetch('/data/facts.json')).json();
  status.value = await about();
  button.disabled = false;
  button.onclick = runAll;
  return { about, begin, later, end, others, other, ...behaviour, ...soak };
}

globalThis.bench = start();
globalThis.bench.catch((error: Error) => Object.assign(status, { value: error.message }));
