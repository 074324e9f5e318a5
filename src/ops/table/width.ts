// The width of the feature matrix, for a model's first layer.
import { optionError, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { sizeOf } from '../../base/ndarray.ts';
import type { Description } from '../../engine/transport/protocol.ts';

/** How many numbers each sample has in `field` of a loader's batches. It moves no position. */
export async function featureWidth(loader: { describe(): Promise<Description> }, field = 'features'): Promise<number> {
  if (typeof loader?.describe !== 'function') throw optionError('featureWidth: loader', 'a loader', loader);
  const { fields } = await loader.describe();
  const { kind, shape } = Object.hasOwn(fields, field) ? fields[field] : { kind: undefined, shape: undefined };
  if (shape && (kind === 'array' || kind === 'sparse')) return sizeOf(shape.slice(1));
  const message = `featureWidth: the batches have no array ${show(field)}. Their fields are: ${Object.keys(fields).join(', ')}.`;
  throw new ShardfeedError('option', message, { field });
}
