// Reading is a chain of promises that may never wait for anything. These pauses let timers and messages through.
import { nextTask } from '../transport/remote.ts';

const TURN_MS = 20;

let started = 0;
let pause: Promise<void> | undefined;

/** What to await before going on, when this thread has been busy for a turn. */
export function pauseIfDue(): Promise<void> | undefined {
  if (!pause && performance.now() - started > TURN_MS) {
    pause = nextTask().then(() => {
      [pause, started] = [undefined, performance.now()];
    });
  }
  return pause;
}
