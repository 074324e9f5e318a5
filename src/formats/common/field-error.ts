// The failure of one field of one sample.
import { messageOf, ShardfeedError } from '../../base/errors.ts';
import type { Origin } from '../../engine/plan/source.ts';

/** `what` is the field as the user would look for it in the file. */
export function fieldError(
  { file, record }: Origin,
  field: string | undefined,
  what: string,
  cause: unknown,
): ShardfeedError {
  const message = `${file}, record ${record}: ${what} cannot be read: ${messageOf(cause).replace(/\.?$/, '.')}`;
  return new ShardfeedError('format', message, { file, record, field, cause });
}
