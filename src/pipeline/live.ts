// Datasets that a producer feeds while training runs. Each is read once, and ends the epoch when it ends.
import { checkChoice, checkFunction, checkInteger, checkOptions, optionError } from '../base/check.ts';
import type { Op } from '../base/op.ts';
import type { Sample } from '../base/values.ts';
import { Dataset } from './dataset.ts';
import { buffered, liveStage } from './stages/live.ts';
import { socketStream } from './stages/socket.ts';

/** How much a live source holds. */
export interface LiveOptions {
  /** The most items that wait to be read. Default 256 samples, or 8 batches. */
  buffer?: number;
  /** Default `'samples'`. */
  yields?: 'samples' | 'batches';
}

/** How `fromWebSocket` connects and reads. */
export interface WebSocketOptions<T> extends LiveOptions {
  /** Makes an item of a message, in the pool. By default text is parsed as JSON, and bytes stay as they are. */
  decode?(message: string | Uint8Array): T | Promise<T>;
  /** The message that asks the producer for `count` more. Without it, a producer that overruns `buffer` is an error. */
  request?(count: number): string;
}

function checkLive(name: string, options: LiveOptions, more: string[] = []): { buffer: number; batched: boolean } {
  checkOptions(name, options, ['buffer', 'yields', ...more]);
  const batched = checkChoice(`${name}: yields`, options.yields ?? 'samples', ['samples', 'batches']) === 'batches';
  return { batched, buffer: checkInteger(`${name}: buffer`, options.buffer ?? (batched ? 8 : 256), 1) };
}

/** What the page gives to `loader.push`, until `loader.end()`. */
export function fromPage<T = Sample>(options: LiveOptions = {}): Dataset<T> {
  const { buffer, batched } = checkLive('fromPage', options);
  return new Dataset(liveStage('fromPage', batched, ({ inbox }) => buffered(inbox.readable, buffer)));
}

/** The chunks of a stream. `open` is called once, in the reader, so that the workers do not each open one. */
export function fromStream<T>(
  open: () => ReadableStream<T> | Promise<ReadableStream<T>>,
  options: LiveOptions = {},
): Dataset<T> {
  checkFunction('The first argument of fromStream', open);
  const { buffer, batched } = checkLive('fromStream', options);
  return new Dataset(
    liveStage('fromStream', batched, async () => {
      const stream = await open();
      if (!stream?.getReader) throw optionError('The result of the function of fromStream', 'a ReadableStream', stream);
      return buffered(stream, buffer);
    }),
  );
}

/** The messages of a WebSocket, given by its `ws:` or `wss:` URL or by a function that opens it. */
export function fromWebSocket<T = Sample>(
  url: string | (() => WebSocket),
  options: WebSocketOptions<T> = {},
): Dataset<T> {
  if (typeof url !== 'string') checkFunction('The first argument of fromWebSocket, if it is no URL,', url);
  const { buffer, batched } = checkLive('fromWebSocket', options, ['decode', 'request']);
  const { decode = parseText, request } = options;
  if (request !== undefined) checkFunction('fromWebSocket: request', request);
  const open = (): ReadableStream<unknown> =>
    socketStream(typeof url === 'string' ? new WebSocket(url) : url(), buffer, request);
  return new Dataset<string | Uint8Array>(liveStage('fromWebSocket', batched, open)).map(decode as Op<unknown, T>);
}

function parseText(message: string | Uint8Array): unknown {
  return typeof message === 'string' ? JSON.parse(message) : message;
}
