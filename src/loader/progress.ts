// How far an epoch has come: as numbers, as a line of text, and in a page.
import type { Delivery } from '../engine/transport/protocol.ts';

/** What `onProgress` is told. */
export interface Progress {
  epoch: number;
  /** The batches of this epoch that have been delivered. */
  step: number;
  /** The batches in this epoch, where that is known and finite. */
  total?: number;
  /** The samples that this loop has been given. */
  samples: number;
  samplesPerSecond: number;
  secondsLeft?: number;
  /** Downloaded since the loader was made. */
  bytes: number;
  /** True for the reports between batches, while the loop waits. */
  waiting: boolean;
  endOfEpoch: boolean;
  /** While a host's rate limit holds requests back: the seconds until the next attempt. */
  rateLimitSeconds?: number;
}

/** The progress of one loop. */
export class Pace {
  readonly #started = performance.now();
  #batches = 0;
  #samples = 0;
  #epoch: number;
  #step: number;
  #total?: number;

  constructor({ epoch, step }: { epoch: number; step: number }) {
    this.#epoch = epoch;
    this.#step = step;
  }

  /** The progress after `delivery`, or without one while the loop waits. */
  progress(measured: (name: string) => number, delivery?: Delivery): Progress {
    if (delivery) {
      this.#epoch = delivery.epoch;
      this.#total = delivery.total === Infinity ? undefined : delivery.total;
      this.#step += delivery.batch ? 1 : 0;
      this.#batches++;
      this.#samples += delivery.batch?.size ?? 0;
    }
    const [epoch, step, total, samples] = [this.#epoch, this.#step, this.#total, this.#samples];
    const seconds = Math.max(1e-3, (performance.now() - this.#started) / 1000);
    const secondsLeft = total === undefined ? undefined : ((total - step) * seconds) / this.#batches;
    const pause = measured('network.pauseMs') - measured('network.pausedMs');
    return {
      ...(pause > 0 && { rateLimitSeconds: pause / 1000 }),
      epoch,
      step,
      total,
      samples,
      samplesPerSecond: samples / seconds,
      secondsLeft,
      bytes: measured('network.bytes'),
      waiting: !delivery,
      endOfEpoch: delivery?.last ?? false,
    };
  }
}

export function describeProgress(progress: Progress): string {
  const { epoch, step, total, samplesPerSecond, secondsLeft, bytes, waiting, rateLimitSeconds: pause } = progress;
  if (waiting && pause) return `Epoch ${epoch + 1}: waiting ${Math.ceil(pause)} s for the host's rate limit`;
  if (step === 0) return `Epoch ${epoch + 1}: loading, ${(bytes / 1e6).toFixed(1)} MB so far`;
  const left = secondsLeft === undefined ? '' : `, ${Math.ceil(secondsLeft)} s left`;
  return `Epoch ${epoch + 1}: batch ${step}${total === undefined ? '' : ` of ${total}`}, ${Math.round(samplesPerSecond)} samples/s${left}`;
}

const REDRAW_MS = 100;

/** A value for `onProgress` that shows a bar, the rate and the time left at the end of `parent`. */
export function showProgress(parent: Element = document.body): (progress: Progress) => void {
  const label = parent.appendChild(document.createElement('label'));
  const bar = label.appendChild(document.createElement('progress'));
  const text = label.appendChild(document.createTextNode(''));
  let drawn = -Infinity;
  return (progress) => {
    if (performance.now() - drawn < REDRAW_MS && !progress.endOfEpoch) return;
    drawn = performance.now();
    if (progress.endOfEpoch) bar.value = 1;
    else if (progress.total) bar.value = progress.step / progress.total;
    else bar.removeAttribute('value');
    text.data = ` ${describeProgress(progress)}`;
  };
}
