// What every page does with its elements: finding them, reporting, tables, code and dropped files.

/** Strings become text nodes, so nothing from a file is ever read as HTML. */
export function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  properties: Partial<Omit<HTMLElementTagNameMap[K], 'innerHTML' | 'outerHTML'>> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const messageOf = (error: unknown) => (error instanceof Error ? error.message : String(error));
export const formatCount = (count: number) => Math.round(count).toLocaleString('en-US');
export const plural = (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const byId = <E extends HTMLElement = HTMLElement>(id: string) => document.getElementById(id) as E;

export function setText(id: string, text: string): void {
  byId(id).textContent = text;
}

export const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

export function showError(error: unknown): void {
  setText('status', 'Stopped.');
  setText('error', messageOf(error));
}

/** A file of the site, wherever the site is hosted. */
export const siteUrl = (path: string) => new URL(path, document.baseURI).href;

/** Lets the page paint. Unlike a timer or a frame, a message also arrives in a hidden tab. */
export function breathe(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  port2.postMessage(null);
  return new Promise((resolve) => {
    port1.onmessage = resolve;
  }).finally(() => port1.close());
}

/** Makes each call cancel the one before it, and shows the failure of the latest. */
export function latest<A extends unknown[]>(task: (signal: AbortSignal, ...args: A) => Promise<void>) {
  let controller: AbortController | undefined;
  return (...args: A): Promise<void> => {
    controller?.abort();
    controller = new AbortController();
    const { signal } = controller;
    setText('error', '');
    return task(signal, ...args).catch((error) => void (signal.aborted || showError(error)));
  };
}

/** A box that scrolls, which the keyboard must then be able to reach. */
const scrolling = (label: string, content: Node, className = '') =>
  element('div', { className: `scroll ${className}`, tabIndex: 0, role: 'group', ariaLabel: label }, content);

export function table(label: string, header: string[], rows: (string | Node)[][]): HTMLElement {
  const cell = (content: string | Node) => element('td', {}, element('span', {}, content));
  const head = element('thead', {}, element('tr', {}, ...header.map((name) => element('th', { scope: 'col' }, name))));
  const body = element('tbody', {}, ...rows.map((row) => element('tr', {}, ...row.map(cell))));
  return scrolling(label, element('table', { className: 'data' }, head, body));
}

export function showCode(id: string, code: string): void {
  const text = element('pre', {}, code.trim());
  const copy = element('button', { type: 'button', ariaLive: 'polite' }, 'Copy the code');
  copy.onclick = async () => {
    try {
      await navigator.clipboard.writeText(code);
      copy.textContent = 'Copied';
    } catch {
      // There is no clipboard on a page that came over plain HTTP.
      getSelection()?.selectAllChildren(text);
      copy.textContent = 'Selected: copy it with your keyboard';
    }
  };
  byId(id).replaceChildren(scrolling('Code', text, 'code'), copy);
}

/** One picture of a gallery, with the model's answer. */
export function tile(picture: Node, answer: string, truth: string): HTMLElement {
  const wrong = answer !== truth;
  const title = wrong ? `Taken for ${answer}, but is ${truth}` : answer;
  const caption = element('figcaption', {}, wrong ? `✗ ${answer}` : answer);
  return element('figure', { className: wrong ? 'wrong' : '', title }, picture, caption);
}
