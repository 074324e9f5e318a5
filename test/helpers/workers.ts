// Workers on this thread, joined by real message ports. They start in no time, so a test can make thousands.
import { createLoader } from 'shardfeed';
import { play } from '../../src/engine/transport/host.ts';
import { stageOf } from '../../src/pipeline/dataset.ts';

/** Each worker calls `build` for a pipeline of its own, as real workers do. */
export function localWorkers(build) {
  const running = new Set<MessagePort>();
  const start = () => {
    let port: MessagePort;
    return {
      on() {},
      unref() {},
      postMessage(message) {
        port = message.port;
        running.add(port);
        play(() => stageOf(build()), message);
      },
      terminate: () => running.delete(port) && port.close(),
    };
  };
  return { start, running };
}

export function pooledLoader(build, options = {}) {
  return createLoader(localWorkers(build).start, { cache: false, log: 'silent', workers: 2, ...options });
}
