// Runs the function that builds a pipeline. Sources that must look at their files to be built get the loader's settings.
import { ShardfeedError } from '../../base/errors.ts';
import type { Stage } from '../plan/stage.ts';
import type { Settings } from '../transport/protocol.ts';

/** Makes the last stage of a pipeline from the loader's `args`. */
export type Build = (args: unknown) => Stage | Promise<Stage>;

export type BuildSettings = Pick<Settings, 'args' | 'base' | 'cache' | 'timeout'> & { signal?: AbortSignal };

const building: BuildSettings[] = [];

/** The settings of the loader whose pipeline is being built on this thread; of the latest, if there are several. */
export const buildSettings = (): BuildSettings | undefined => building.at(-1);

export async function buildWith(build: Build, settings: BuildSettings): Promise<Stage> {
  building.push(settings);
  try {
    return await build(settings.args);
  } catch (cause) {
    if (settings.args !== undefined || !(cause instanceof TypeError) || !/undefined/.test(cause.message)) throw cause;
    const message = `The pipeline failed without args: ${cause.message}. If its function takes any, give createLoader { args }.`;
    throw new ShardfeedError('option', message, { cause });
  } finally {
    building.splice(building.indexOf(settings), 1);
  }
}
