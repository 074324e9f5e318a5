// The stored form of a position. Checkpoints outlive releases: a change of meaning needs a new version.
import { show } from '../base/check.ts';
import { ShardfeedError } from '../base/errors.ts';
import type { Json } from '../base/values.ts';
import type { Identity, Position } from '../engine/transport/protocol.ts';

const VERSION = 1;

/** Where a loader stands, as small JSON. It holds no data, URL or secret. */
export interface Checkpoint {
  version: number;
  /** The fingerprint of the stages, their options and the file names. Absent before the pipeline has been built. */
  pipeline?: string;
  /** The rules that decide the order. A run that began with the first release has none, and keeps to those. */
  orderVersion?: 2;
  seed: number;
  epoch: number;
  /** The batches of this epoch that have been delivered. */
  step: number;
  /** False for a live source, whose past items cannot be read again. */
  resumable: boolean;
  cursor?: Json;
  done?: number[];
  /** The settled types of the fields. */
  types?: Json;
}

export function checkpointOf(position: Position, pipeline: string | undefined, live: boolean): Checkpoint {
  // The copy drops what is undefined, and shares nothing with the loader.
  return JSON.parse(JSON.stringify({ version: VERSION, pipeline, resumable: !live, ...position }));
}

function refusal(problem: string): ShardfeedError {
  return new ShardfeedError('checkpoint', `The checkpoint ${problem}`);
}

export function positionOf(state: Checkpoint): Position {
  const { version, seed, epoch, step, cursor, done, resumable, orderVersion, types } = state ?? {};
  if (version > VERSION) throw refusal(`has version ${version}, and this release reads ${VERSION}. Update shardfeed.`);
  if ((orderVersion ?? 2) !== 2) throw refusal(`has the order of a later release. Update shardfeed.`);
  const whole = [seed, epoch, step].every(Number.isSafeInteger) && epoch >= 0 && step >= 0;
  if (version !== VERSION || !whole || (done !== undefined && !Array.isArray(done))) {
    throw refusal(`must be what state() returned, after JSON.parse if it was stored as text, but is ${show(state)}.`);
  }
  if (resumable === false) throw refusal('is of a live source, which cannot be replayed. Start without it.');
  if (step > 0 && (typeof cursor !== 'object' || !cursor)) throw refusal('has a step but no cursor. Store all of it.');
  return structuredClone({ seed, orderVersion, epoch, step, cursor, done, types });
}

export function checkPipeline(pipeline: string | undefined, { fingerprint, stages }: Identity): void {
  if (pipeline === undefined || pipeline === fingerprint) return;
  throw refusal(
    `was saved by another pipeline, or on other files, than this one (${stages.join(', ')}). ` +
      'Use the same stages, options and args, or start without it.',
  );
}
