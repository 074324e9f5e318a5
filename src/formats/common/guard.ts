// Gives a place to what a decoding library throws on a damaged file.
import { formatError, messageOf, ShardfeedError } from '../../base/errors.ts';

/** Runs `decode`. `what` names the part of the file, as in "the Parquet footer". */
export async function decoding<T>(
  file: string,
  offset: number,
  what: string,
  decode: () => T | Promise<T>,
): Promise<T> {
  try {
    return await decode();
  } catch (cause) {
    if (cause instanceof ShardfeedError) throw cause;
    const problem = messageOf(cause);
    const cure = problem.includes('supported') ? '' : ' Copy or write the file again.';
    throw formatError(file, `${what} cannot be decoded (${problem}).${cure}`, offset, cause);
  }
}

/** For use inside `decoding`. */
export function ensure(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}
