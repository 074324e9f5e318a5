// A live view of a loader, in a shadow root so that neither its styles nor the page's reach the other.
import { checkInteger, checkOptions, optionError } from '../../base/check.ts';
import { observe } from '../../loader/batches.ts';
import type { Loader } from '../../loader/loader.ts';
import { element } from './element.ts';
import { figuresOf } from './figures.ts';
import { tilesOf } from './samples.ts';
import { STYLE } from './style.ts';

/** Where the inspector goes, and what it shows. */
export interface InspectorOptions {
  /** Where it goes. By default it floats in a corner of the window, and can be folded. */
  parent?: Element | null;
  /** How many samples of a recent batch to show. Default 12. */
  samples?: number;
}

const REFRESH_MS = 500;
/** The rate is taken over this many refreshes. */
const RATE_SPAN = 4;

/** Shows throughput, the queue, cache hits, the bottleneck and some samples. Call the result to remove it. */
export function mountInspector(loader: Loader<unknown>, options: InspectorOptions = {}): () => void {
  if (typeof loader?.stats !== 'function')
    throw optionError('The first argument of mountInspector', 'a loader', loader);
  checkOptions('mountInspector', options, ['parent', 'samples']);
  const { parent } = options;
  if (parent !== undefined && !parent?.append) throw optionError('parent', 'an element', parent);
  const count = checkInteger('samples', options.samples ?? 12, 0, 256);

  const figures = element('div');
  const samples = element('div', { className: 'samples' });
  const fold = element('details', { open: true }, element('summary', {}, 'shardfeed'));
  const panel = element(
    'section',
    { className: parent ? '' : 'floating', ariaLabel: 'shardfeed inspector' },
    ...(parent ? [] : [fold]),
  );
  (parent ? panel : fold).append(figures, samples);
  const host = element('div');
  const root = host.attachShadow({ mode: 'open' });
  // Unlike a style element, this needs no exception in a content security policy.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(STYLE);
  root.adoptedStyleSheets = [sheet];
  root.append(panel);
  (parent ?? document.body).append(host);

  let due = true;
  const stopObserving = observe(loader, (batch) => {
    if (!due || count === 0) return;
    due = false;
    samples.replaceChildren(...tilesOf(batch, count));
  });

  const history: { time: number; samples: number }[] = [];
  function refresh(): void {
    const stats = loader.stats();
    const time = performance.now();
    if (history.push({ time, samples: stats.samples }) > RATE_SPAN + 1) history.shift();
    due = fold.open && !document.hidden;
    const rate = (1000 * (stats.samples - history[0].samples)) / (time - history[0].time || 1);
    if (due) figures.replaceChildren(...figuresOf(stats, rate));
  }
  refresh();
  const timer = setInterval(refresh, REFRESH_MS);
  return () => {
    clearInterval(timer);
    stopObserving();
    host.remove();
  };
}
