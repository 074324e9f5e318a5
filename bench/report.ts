// The benchmark's results as tables and a chart, and their place in the docs.
import { readFileSync, writeFileSync } from 'node:fs';

/** What was measured of one workload. Rates are samples a second, and lists have a value for each round. */
export interface Result {
  title: string;
  firstVisit?: number;
  firstBatchMs: number[];
  /** Milliseconds of the whole browser until then. */
  firstBatchCpu: number[];
  firstEpoch: number[];
  later: number[];
  /** Microseconds of the whole browser for each sample, in later epochs. */
  cpu: number[];
  /** Milliseconds of the page's thread for each batch. */
  pageMs: number[];
  /** MB. */
  peak?: number;
  peer?: { name: string; rates: number[] };
  /** Other ways to do the work in a browser. */
  others: Record<string, number>;
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const figure = (value: number | undefined) =>
  Number.isFinite(value) ? Number(value.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 3 }) : '';
export const spread = (values: number[]) => `${figure(Math.min(...values))} to ${figure(Math.max(...values))}`;

export function table(head: string[], rows: string[][]): string {
  return [head, head.map((_, i) => (i > 0 ? '---:' : '---')), ...rows]
    .map((row) => `| ${row.join(' | ')} |`)
    .join('\n');
}

export function resultTables(results: Result[]): string {
  const later = results.map(({ title, later, peer }) => {
    const against = peer
      ? [peer.name, figure(median(peer.rates)), figure(median(later) / median(peer.rates))]
      : ['', '', ''];
    return [
      title,
      figure(median(later)),
      figure((100 * (Math.max(...later) - Math.min(...later))) / median(later)),
      ...against,
    ];
  });
  const first = results.map(({ title, firstVisit, firstEpoch, firstBatchMs, pageMs, peak }) => [
    title,
    ...[firstVisit, median(firstEpoch), median(firstBatchMs), median(pageMs), peak].map(figure),
  ]);
  const others = results.flatMap(({ title, later, others }) =>
    Object.entries(others).map(([name, rate]) => [`${title}: ${name}`, figure(rate), figure(median(later) / rate)]),
  );
  return [
    table(['Later epochs', 'samples/s', 'Spread, %', 'Peer', 'samples/s', 'Ratio'], later),
    table(
      ['First epoch', 'First visit, samples/s', 'After a reload', 'First batch, ms', 'Page, ms a batch', 'Peak, MB'],
      first,
    ),
    ...(others.length > 0 ? [table(['In the same browser, one round', 'samples/s', 'Ratio'], others)] : []),
  ].join('\n\n');
}

/** Bars, each workload to its own scale. The background is its own, so that it reads on any page. */
export function chart(results: Result[]): string {
  const parts: string[] = [];
  let y = 4;
  for (const { title, later, peer } of results.filter(({ peer }) => peer)) {
    const rates = { shardfeed: later, [peer.name]: peer.rates };
    y += 28;
    parts.push(`<text x="12" y="${y}" font-weight="bold">${title}, samples/s</text>`);
    const most = Math.max(...Object.values(rates).map(median));
    for (const [name, all] of Object.entries(rates)) {
      y += 20;
      const width = Math.max(1, Math.round((median(all) / most) * 520));
      const colour = name === 'shardfeed' ? '#0b6bcb' : '#8c959f';
      parts.push(
        `<text x="152" y="${y}" text-anchor="end">${name}</text><rect x="160" y="${y - 12}" width="${width}" height="15" fill="${colour}"/>` +
          `<text x="${166 + width}" y="${y}">${figure(median(all))}</text>`,
      );
    }
  }
  const frame = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 ${y + 16}" font-family="sans-serif" font-size="13">`;
  return `${frame}\n<title>Samples a second, by loader</title>\n<rect width="100%" height="100%" fill="#fff"/>\n${parts.join('\n')}\n</svg>\n`;
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->` in docs/benchmarks.md. */
export function publish(name: string, text: string): void {
  const file = new URL('../docs/benchmarks.md', import.meta.url);
  const place = new RegExp(`(?<=<!-- ${name} -->)[^]*(?=<!-- /${name} -->)`);
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace(place, () => `\n\n${text}\n\n`),
  );
}
