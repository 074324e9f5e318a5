// Tells a worker whose module lacks `expose` from one that loads slowly. Both are silent, and a page cannot ask a
// worker anything. But it sees which scripts have arrived, and can read them.
import type { Exposer } from './handshake.ts';

/** Silence is looked into after this long, and then again as often. */
const PATIENCE_MS = 2000;
const GREETING = /shardfeed:\s*["'`]ready/;
const HOLDS_LIBRARY = /shardfeed\.connect/;
/** As it is written, or as a bundler leaves it. */
const CALL = /\bexpose\w*\)?\s*\(/;
const SPLIT_BUNDLE = /importScripts\(|\bimport[{"*]/;
/** A static import with its name, or a dynamic one. */
const IMPORT = /^(?:import\s*|(?:import|export)\b[^'"`;()=]*\bfrom\s*)["']([^"']*)|\bimport\s*\(/gm;
const LIBRARY = /node_modules|shardfeed|@vite/;

/**
 * Calls `found` if the script of workers that were just started turns out not to call `by`. It is `certain` unless the
 * script has imports of its own, which might. Gives the function that ends the watch.
 */
export function watchScripts(
  by: Exposer,
  workers: number,
  found: (message: string, certain: boolean) => void,
): () => void {
  if (!globalThis.location || !globalThis.PerformanceObserver) return () => {};
  const started = performance.now();
  const arrived: string[] = [];
  const observer = new PerformanceObserver((list) => {
    // The scripts of workers have this type, and their imports another.
    for (const { name, initiatorType, startTime } of list.getEntries() as PerformanceResourceTiming[])
      if (initiatorType === 'other' && startTime >= started - 1 && /\.[cm]?[jt]sx?($|\?)/.test(name))
        arrived.push(name);
  });
  let stopped = false;
  const stop = (): void => {
    stopped = true;
    clearInterval(timer);
    observer.disconnect();
  };
  const timer = setInterval(async () => {
    if (arrived.length === 0) return;
    clearInterval(timer);
    const urls = [...new Set(arrived)];
    const texts = await Promise.all(urls.map((url) => textAt(url).catch(() => undefined)));
    if (texts.some((text) => text === undefined || mayExpose(text))) return;
    // A script that has only just arrived gets its time too.
    await new Promise((resolve) => setTimeout(resolve, PATIENCE_MS / 2));
    const whole = [...texts.join('\n').matchAll(IMPORT)].every(([, name = '']) => LIBRARY.test(name));
    // A script that was fetched once for each worker is not that of some other worker of the page.
    const ours = urls.length === 1 && workers > 1 && arrived.length >= workers;
    const message = `The worker's module ${urls[0].replace(/\?.*/, '')} does not call ${by}. Call it there, as in: export const data = ${by}(…).`;
    if (!stopped) found(message, whole && ours);
  }, PATIENCE_MS);
  observer.observe({ type: 'resource' });
  return stop;
}

/** A bundle that holds the library has its greeting only if that is used, and may have other functions of that name. */
function mayExpose(script: string): boolean {
  return GREETING.test(script) || SPLIT_BUNDLE.test(script) || (CALL.test(script) && !HOLDS_LIBRARY.test(script));
}

async function textAt(url: string): Promise<string | undefined> {
  const response = await fetch(url, { cache: 'force-cache' });
  return response.ok ? response.text() : undefined;
}
