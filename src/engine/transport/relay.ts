// A way round Firefox's message ports, which copy what is transferred through them at about 100 MB/s. The channel
// between a page and its own worker does not copy, so there large messages go by way of the page.
import type { Endpoint } from 'comlink';

/** Workers have their numbers, and the reader is 0. */
export const PAGE = -1;

/** Smaller messages between workers keep to their port, and so do not wait for a busy page. */
const LEAST_BYTES = 16 * 1024;

export interface Relayed {
  shardfeed: 'relay';
  to: number;
  from: number;
  message: unknown;
  moved: Transferable[];
}

export function isRelayed(message: unknown): message is Relayed {
  return (message as Relayed | undefined)?.shardfeed === 'relay';
}

export const usesRelay = (): boolean => globalThis.navigator?.userAgent.includes('Firefox') ?? false;

/** The way from `from` to `to`, whose `port` is given. `channel` leads to the page, or from there to the reader. */
export function lineTo(to: number, from: number, port: MessagePort, channel: Endpoint = globalThis as never): Endpoint {
  if (!usesRelay()) return port;
  channel.addEventListener('message', (event) => {
    const { data } = event as MessageEvent<unknown>;
    if (!isRelayed(data) || data.to !== from || data.from !== to) return;
    port.dispatchEvent(new MessageEvent('message', { data: data.message }));
  });
  port.start();
  return {
    addEventListener: port.addEventListener.bind(port),
    removeEventListener: port.removeEventListener.bind(port),
    postMessage(message, moved = []) {
      const bytes = moved.reduce<number>((sum, buffer) => sum + (buffer as ArrayBuffer).byteLength, 0);
      // The page's calls must stay in order, so all go one way.
      const direct = from !== PAGE && to !== PAGE && bytes < LEAST_BYTES;
      if (direct) port.postMessage(message, moved);
      else channel.postMessage({ shardfeed: 'relay', to, from, message, moved } satisfies Relayed, moved);
    },
  };
}
