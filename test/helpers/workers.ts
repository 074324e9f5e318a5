// Workers on this thread, joined by real message ports. They start in no time, so a test can make thousands.
import { createLoader } from 'shardfeed';
import { play } from '../../src/engine/transport/host.ts';
import { stageOf } from '../../src/pipeline/dataset.ts';

/** A loader whose reader and pool each call `build` for a pipeline of their own, as real workers do. */
export function pooledLoader(build, options = {}) {
  const start = () => {
    let port: MessagePort | undefined;
    return {
      on() {},
      unref() {},
      postMessage(message) {
        port = message.port;
        play(() => stageOf(build()), message);
      },
      terminate: () => port?.close(),
    };
  };
  return createLoader(start, { cache: false, log: 'silent', workers: 2, ...options });
}
