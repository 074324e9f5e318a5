// A checkpoint in IndexedDB, with the model that belongs to it. One transaction writes both, so they never disagree.
import { type IDBPDatabase, openDB } from 'idb';
import { messageOf, ShardfeedError } from '../base/errors.ts';
import type { Checkpoint } from './checkpoint.ts';

const DATABASE = 'shardfeed-checkpoints';
const VERSION = 1;
const STORE = 'checkpoints';

/** What is used of a tfjs `LayersModel` or `GraphModel`. */
interface Model {
  save(handler: never, config: { includeOptimizer: boolean }): Promise<unknown>;
}

export interface SavedCheckpoint {
  state: Checkpoint;
  /** For `tf.loadLayersModel`, if a model was saved. It holds the optimiser's state too. */
  // biome-ignore lint/suspicious/noExplicitAny: tfjs's `ModelArtifacts`, which the core cannot import
  model?: { load(): Promise<any> };
}

async function withStore<T>(action: string, use: (database: IDBPDatabase) => Promise<T>): Promise<T> {
  try {
    const database = await openDB(DATABASE, VERSION, { upgrade: (created) => created.createObjectStore(STORE) });
    return await use(database).finally(() => database.close());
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

export async function loadCheckpoint(name: string): Promise<SavedCheckpoint | undefined> {
  const saved = await withStore('read', (database) => database.get(STORE, name));
  return saved && { state: saved.state, model: saved.artifacts && { load: async () => saved.artifacts } };
}

export function deleteCheckpoint(name: string): Promise<void> {
  return withStore('deleted', (database) => database.delete(STORE, name));
}
