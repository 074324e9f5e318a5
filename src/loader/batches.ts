// What is known about a delivered batch. It is kept beside the batch, whose own keys are all the user's.
import { optionError } from '../base/check.ts';
import { type Places, placeAt } from '../engine/plan/places.ts';
import type { Origin } from '../engine/plan/source.ts';

/** Where a batch stands in its run. */
export interface BatchInfo {
  /** The number of samples. */
  size: number;
  /** From 0. */
  epoch: number;
  /** The number of this batch in its epoch, from 0. */
  step: number;
  endOfEpoch: boolean;
}

const notes = /* @__PURE__ */ new WeakMap<object, { info: BatchInfo; origins: Places }>();
const observers = /* @__PURE__ */ new WeakMap<object, Set<(batch: unknown) => void>>();

export function annotate(batch: unknown, info: BatchInfo, origins: Places): void {
  if (typeof batch === 'object' && batch !== null) notes.set(batch, { info, origins });
}

function noteOf(name: string, batch: object): { info: BatchInfo; origins: Places } {
  const note = notes.get(batch);
  if (note) return note;
  throw optionError(`The argument of ${name}`, 'a batch just as a loader gave it, not a copy or a field', batch);
}

/** The size and position of a batch, just as a loader gave it. */
export function batchInfo(batch: object): BatchInfo {
  return { ...noteOf('batchInfo', batch).info };
}

/** The file and record of each sample, in order. A sample that was made of several has an entry for each. */
export function provenance(batch: object): Origin[] {
  const { origins } = noteOf('provenance', batch);
  return Array.from({ length: origins.count }, (_, i) => placeAt(origins, i)).map(([file, record]) => ({
    file,
    record,
  }));
}

/**
 * Shows `see` each batch of a loader as it arrives. Its arrays are on the host, may be `Narrowed`, and must be
 * copied if they are kept. The result stops it.
 */
export function observe(loader: object, see: (batch: unknown) => void): () => void {
  const own = observers.get(loader) ?? new Set();
  observers.set(loader, own.add(see));
  return () => own.delete(see);
}

export function showToObservers(loader: object, batch: unknown): void {
  for (const see of observers.get(loader) ?? []) see(batch);
}

const warners = /* @__PURE__ */ new WeakMap<object, (message: string) => void>();

/** Called by each loader, so that its adapters can add to its warnings. */
export function acceptWarnings(loader: object, warn: (message: string) => void): void {
  warners.set(loader, warn);
}

/** Gives a warning as `loader`'s own. */
export function warnFor(loader: object, message: string): void {
  const warn = warners.get(loader);
  if (warn) warn(message);
  else console.warn(`shardfeed: ${message}`);
}

/** As `batchInfo`, but undefined for what no loader gave. */
export function infoOf(batch: unknown): BatchInfo | undefined {
  return notes.get(batch as object)?.info;
}
