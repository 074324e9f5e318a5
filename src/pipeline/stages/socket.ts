// The messages of a WebSocket as a stream with a bounded buffer.
import { ShardfeedError } from '../../base/errors.ts';
import { withoutSecrets } from '../../io/files.ts';
import { type Outcome, unwrap } from './live.ts';

/** A socket cannot be paused. `request` makes the message that asks its producer for `count` more. */
export function socketStream(
  socket: WebSocket,
  size: number,
  request?: (count: number) => string,
): ReadableStream<unknown> {
  const file = withoutSecrets(socket.url);
  const ask = (count: number): void => {
    if (request && socket.readyState === socket.OPEN) socket.send(request(count));
  };
  let over = false;
  const source: UnderlyingDefaultSource<Outcome> = {
    start(controller) {
      const end = (outcome: Outcome): void => {
        if (!over) controller.enqueue(outcome);
        over = true;
      };
      socket.binaryType = 'arraybuffer';
      ask(size);
      socket.onopen = () => ask(size);
      socket.onmessage = ({ data }) => {
        if (over) return;
        if ((controller.desiredSize as number) > 0) {
          return controller.enqueue({ value: typeof data === 'string' ? data : new Uint8Array(data) });
        }
        const cure = 'Raise buffer, or pass request and have the producer send only what is asked for.';
        const message = `${file} is more than ${size} messages ahead of training. ${cure}`;
        end({ error: new ShardfeedError('limit', message, { file }) });
        socket.close();
      };
      // The close that follows says more.
      socket.onerror = () => {};
      socket.onclose = ({ code, reason }) => {
        // 1000 is a normal close, and 1005 one that gave no code.
        if (code === 1000 || code === 1005) return end({ done: true });
        const message = `${file}: the WebSocket closed with code ${code}${reason && ` (${reason})`}. Check the producer.`;
        end({ error: new ShardfeedError('network', message, { file }) });
      };
    },
    cancel() {
      over = true;
      socket.close();
    },
  };
  return unwrap(new ReadableStream(source, { highWaterMark: size }), () => ask(1));
}
