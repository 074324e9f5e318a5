// The loader's statistics: what was delivered, where the time went, and what limits the pace.
import type { ErrorPlace } from '../base/errors.ts';
import type { Delivery, Identity, Report } from '../engine/transport/protocol.ts';

/** What `loader.stats()` has measured. */
export interface Stats {
  /** Delivered since the loader was made. */
  batches: number;
  samples: number;
  /** The milliseconds that loops have waited for data, spent on uploads, and spent in their own steps. */
  waitMs: number;
  uploadMs: number;
  stepMs: number;
  /** What has limited the pace in the last few seconds. `stage` means the one that `slowest` names. */
  bottleneck: 'network' | 'cache' | 'decode' | 'stage' | 'upload' | 'model';
  /** The stage that has taken the most time in the pool lately. */
  slowest?: string;
  /** Each stage's work in the pool, summed over the workers. Stages that only decide the order have none. */
  stages: { name: string; items: number; ms: number }[];
  /** The batches that wait for the loop, of the `prefetch` that may. */
  queue: { ready: number; capacity: number };
  workers: number;
  /** `pausedMs` is the time spent waiting for a host's rate limit. */
  network: { bytes: number; requests: number; retries: number; ms: number; pausedMs: number };
  /** Bytes read from IndexedDB; and the samples that `.cache()` had, and did not have. */
  cache: { bytes: number; ms: number; hits: number; misses: number };
  /** Bytes read from `File`s and from the disk. */
  local: { bytes: number };
  /** Bytes read back from the scratch file. */
  scratch: { bytes: number };
  /** Events in the delivered batches, such as `mix.draws.0` and `mux.activations.3`. */
  counts: Record<string, number>;
  /** The bad samples that `maxErrors` let pass, each once; the first thousand. */
  skipped: (ErrorPlace & { message: string })[];
  warnings: string[];
}

const HALF_LIFE_MS = 2000;
/** A loop that waits for less than this share of its time is not held back by its data. */
const IDLE_SHARE = 0.1;
const MOST_SKIPPED = 1000;

export class Recorder {
  readonly #totals: Record<string, number> = {};
  /** The same sums, fading. */
  readonly #recent: Record<string, number> = {};
  #faded = performance.now();
  readonly #counts: Record<string, number> = {};
  readonly #skipped = new Map<string, Stats['skipped'][number]>();
  readonly #warnings: string[] = [];
  readonly #log: (message: string) => void;

  constructor(log: (message: string) => void) {
    this.#log = log;
  }

  total(name: string): number {
    return this.#totals[name] ?? 0;
  }

  add(name: string, amount: number): void {
    this.#totals[name] = this.total(name) + amount;
    this.#recent[name] = (this.#recent[name] ?? 0) + amount;
  }

  report({ measures, warnings }: Report): void {
    if (performance.now() - this.#faded > HALF_LIFE_MS) {
      for (const name in this.#recent) this.#recent[name] /= 2;
      this.#faded = performance.now();
    }
    for (const name in measures) this.add(name, measures[name]);
    for (const warning of warnings) this.warn(warning);
  }

  /** Each message is given once. */
  warn(message: string): void {
    if (this.#warnings.includes(message)) return;
    this.#warnings.push(message);
    this.#log(message);
  }

  delivered({ batch, counts, skipped }: Delivery): void {
    this.add('batches', batch ? 1 : 0);
    this.add('samples', batch?.size ?? 0);
    for (const name in counts) this.#counts[name] = (this.#counts[name] ?? 0) + counts[name];
    for (const { message, place } of skipped) {
      // The message may name the sample's neighbours, which differ from epoch to epoch.
      const sample = place?.record === undefined ? message : `${place.file} ${place.record}`;
      if (this.#skipped.has(sample) || this.#skipped.size >= MOST_SKIPPED) continue;
      this.#skipped.set(sample, { ...place, message });
      this.#log(`Skipped a bad sample. ${message}`);
    }
  }

  stats(identity: Identity | undefined, workers: number, queue: Stats['queue']): Stats {
    const { stages = [], decoders = [] } = identity ?? {};
    const total = (name: string): number => this.total(name);
    const recent = (name: string): number => this.#recent[name] ?? 0;
    const slowest = stages
      .filter((name) => recent(`ms:${name}`) > 0)
      .sort((a, b) => recent(`ms:${b}`) - recent(`ms:${a}`))[0];
    const waits = recent('wait') >= IDLE_SHARE * (recent('wait') + recent('step') + recent('upload'));
    const pool = stages.reduce((sum, name) => sum + recent(`ms:${name}`), 0) / Math.max(1, workers);
    const suspects: [Stats['bottleneck'], number][] = waits
      ? [
          ['network', recent('network.ms') + recent('network.pausedMs')],
          ['cache', recent('cache.ms')],
          [decoders.includes(slowest) ? 'decode' : 'stage', pool],
        ]
      : [
          ['model', recent('step')],
          ['upload', recent('upload')],
        ];
    return {
      batches: total('batches'),
      samples: total('samples'),
      waitMs: total('wait'),
      uploadMs: total('upload'),
      stepMs: total('step'),
      bottleneck: suspects.sort((a, b) => b[1] - a[1])[0][0],
      slowest,
      stages: stages.map((name) => ({ name, items: total(`items:${name}`), ms: total(`ms:${name}`) })),
      queue,
      workers,
      network: {
        bytes: total('network.bytes'),
        requests: total('network.requests'),
        retries: total('network.retries'),
        ms: total('network.ms'),
        pausedMs: total('network.pausedMs'),
      },
      cache: {
        bytes: total('cache.bytes'),
        ms: total('cache.ms'),
        hits: total('stage.hits'),
        misses: total('stage.misses'),
      },
      local: { bytes: total('local.bytes') },
      scratch: { bytes: total('scratch.bytes') },
      counts: { ...this.#counts },
      skipped: [...this.#skipped.values()],
      warnings: [...this.#warnings],
    };
  }
}
