// A loader's statistics in words: the bottleneck, the figures and the stages.
import { formatBytes, formatCount, plural } from '../../formats/detect/summary.ts';
import type { Stats } from '../../loader/stats.ts';
import { element } from './element.ts';

const NOTES = 3;

const ADVICE: Record<Stats['bottleneck'], [name: string, advice: string]> = {
  model: ['the model', 'Batches are ready before it asks for them.'],
  upload: ['the upload', 'Smaller samples would reach the device sooner.'],
  network: ['the network', 'Later epochs will read from the cache, where the data fits.'],
  cache: ['the cache', 'Smaller files would be read sooner.'],
  decode: ['decoding', 'Try more workers, or pack the photos smaller.'],
  stage: ['a stage', 'Try more workers, or put .cache() after it.'],
};

const share = (part: number, whole: number) => (whole > 0 ? `${Math.round((100 * part) / whole)}%` : '–');

function bottleneckOf({ batches, bottleneck, slowest }: Stats): HTMLElement {
  if (batches === 0) return element('p', {}, 'No batch has been taken yet.');
  const [name, advice] = ADVICE[bottleneck];
  const culprit = bottleneck === 'stage' && slowest ? slowest : name;
  return element('p', {}, element('strong', {}, `Bottleneck: ${culprit}.`), ` ${advice}`);
}

function stagesOf({ stages }: Stats): HTMLElement {
  const total = stages.reduce((sum, { ms }) => sum + ms, 0);
  const row = (tag: 'th' | 'td', cells: string[]) => element('tr', {}, ...cells.map((cell) => element(tag, {}, cell)));
  const rows = stages.map(({ name, items, ms }) =>
    row('td', [name, items > 0 && ms > 0 ? formatCount((1000 * items) / ms) : '–', ms > 0 ? share(ms, total) : '–']),
  );
  const head = element('thead', {}, row('th', ['Stage', 'Items/s a worker', 'Share of work']));
  return element('table', {}, head, element('tbody', {}, ...rows));
}

/** `rate` is samples a second, lately. */
export function figuresOf(stats: Stats, rate: number): HTMLElement[] {
  const { queue, cache, network, skipped, warnings } = stats;
  const figures = [
    ['Throughput', `${formatCount(rate)} samples/s`],
    ['Queue', `${queue.ready} of ${queue.capacity} ready`],
    ['Waiting for data', share(stats.waitMs, stats.waitMs + stats.uploadMs + stats.stepMs)],
    ['Downloaded', `${formatBytes(network.bytes)}, ${plural(network.requests, 'request')}`],
    ['Cache hits', `${share(cache.bytes, cache.bytes + network.bytes)} (${formatBytes(cache.bytes)})`],
    ['Workers', formatCount(stats.workers)],
    ...(cache.hits + cache.misses > 0 ? [['Hits of .cache()', share(cache.hits, cache.hits + cache.misses)]] : []),
    ...(network.retries > 0 ? [['Retries', formatCount(network.retries)]] : []),
    ...(skipped.length > 0 ? [['Skipped', plural(skipped.length, 'sample')]] : []),
  ];
  const pairs = figures.map(([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, value)));
  const notes = [...warnings.slice(-NOTES), ...skipped.slice(-NOTES).map(({ message }) => message)];
  return [
    bottleneckOf(stats),
    element('dl', {}, ...pairs),
    stagesOf(stats),
    element('div', { className: 'notes' }, ...notes.map((note) => element('p', {}, note))),
  ];
}
