// A checkpoint in IndexedDB, with the model that belongs to it. One transaction writes both, so they never disagree.
import type { IDBPDatabase } from 'idb';
import { messageOf, ShardfeedError } from '../base/errors.ts';
import { type DatabaseSpec, withDatabase } from '../io/database.ts';
import type { Checkpoint } from './checkpoint.ts';

const STORE = 'checkpoints';
const DATABASE: DatabaseSpec = {
  name: 'shardfeed-checkpoints',
  version: 1,
  upgrade: (created) => created.createObjectStore(STORE),
};

/** What is used of a tfjs `LayersModel` or `GraphModel`. */
interface Model {
  save(handler: never, config: { includeOptimizer: boolean }): Promise<unknown>;
}

/** What `saveCheckpoint` kept. */
export interface SavedCheckpoint {
  state: Checkpoint;
  /** For `tf.loadLayersModel`, if a model was saved. It holds the optimiser's state too. */
  // biome-ignore lint/suspicious/noExplicitAny: tfjs's `ModelArtifacts`, which the core cannot import
  model?: { load(): Promise<any> };
}

async function withStore<T>(action: string, use: (database: IDBPDatabase) => Promise<T>): Promise<T> {
  try {
    return await withDatabase(DATABASE, use);
  } catch (cause) {
    const message = `The checkpoint cannot be ${action}: ${messageOf(cause)}. Check that this site may use storage, and has room.`;
    throw new ShardfeedError('checkpoint', message, { cause });
  }
}

/** Keeps `state`, and the model's weights, under `name`. Await it before the next training step. */
export async function saveCheckpoint(name: string, state: Checkpoint, model?: Model): Promise<void> {
  let artifacts: unknown;
  const save = async (given: unknown): Promise<unknown> => {
    artifacts = given;
    return { modelArtifactsInfo: { dateSaved: new Date(), modelTopologyType: 'JSON' } };
  };
  await model?.save({ save } as never, { includeOptimizer: true });
  await withStore('saved', (database) => database.put(STORE, { state, artifacts }, name));
}

/** What `saveCheckpoint` kept under `name`, if anything. */
export async function loadCheckpoint(name: string): Promise<SavedCheckpoint | undefined> {
  const saved = await withStore('read', (database) => database.get(STORE, name));
  return saved && { state: saved.state, model: saved.artifacts && { load: async () => saved.artifacts } };
}

/** Removes what `saveCheckpoint` kept under `name`, if anything. */
export function deleteCheckpoint(name: string): Promise<void> {
  return withStore('deleted', (database) => database.delete(STORE, name));
}
