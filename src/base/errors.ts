// The one error type, and its form between threads.

/**
 * - `option`: an argument or option is not usable.
 * - `network`: a request failed for good: a status, CORS, offline, a stall.
 * - `changed`: a file changed while it was read, or does not match its hash.
 * - `format`: a file is not what its reader expects, or is cut off.
 * - `limit`: input is larger than a documented limit.
 * - `sample`: a stage threw on a sample, or samples cannot be collated.
 * - `checkpoint`: a state belongs to other data or another pipeline.
 * - `worker`: a worker did not load, or died.
 * - `timeout`: nothing arrived for `timeout` milliseconds.
 * - `device`: the GPU device was lost, or a field cannot be put on it.
 * - `closed`: the loader was closed or its signal aborted.
 */
export type ErrorCode =
  | 'option'
  | 'network'
  | 'changed'
  | 'format'
  | 'limit'
  | 'sample'
  | 'checkpoint'
  | 'worker'
  | 'timeout'
  | 'device'
  | 'closed';

/** Where a failure happened, as far as it is known. */
export interface ErrorPlace {
  /** The file, without its query string or credentials. */
  file?: string;
  /** The zero-based record within the file. */
  record?: number;
  /** The byte offset within the file. */
  offset?: number;
  field?: string;
  /** The HTTP status. */
  status?: number;
}

/** Every failure that shardfeed reports. The message names the place and the likely cure. */
export class ShardfeedError extends Error implements ErrorPlace {
  override readonly name = 'ShardfeedError';
  readonly code: ErrorCode;
  declare readonly file?: string;
  declare readonly record?: number;
  declare readonly offset?: number;
  declare readonly field?: string;
  declare readonly status?: number;

  constructor(code: ErrorCode, message: string, { cause, ...place }: ErrorPlace & { cause?: unknown } = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    Object.assign(this, placeOf(place));
  }
}

/** The known parts of a place. */
export function placeOf({ file, record, offset, field, status }: ErrorPlace): ErrorPlace {
  return Object.fromEntries(Object.entries({ file, record, offset, field, status }).filter(([, v]) => v !== undefined));
}

/** A file that does not hold what its reader expects. The message gets the file and offset in front. */
export function formatError(file: string, problem: string, offset?: number, cause?: unknown): ShardfeedError {
  const at = offset === undefined ? '' : ` at byte ${offset}`;
  return new ShardfeedError('format', `${file}${at}: ${problem}`, { file, offset, cause });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error as plain data. Structured cloning would drop its fields, and in some engines its stack. */
export interface PackedError {
  name: string;
  message: string;
  stack?: string;
  code?: ErrorCode;
  place?: ErrorPlace;
  cause?: PackedError;
}

export function packError(error: unknown, depth = 0): PackedError {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  const packed: PackedError = { name: error.name, message: error.message, stack: error.stack };
  if (error instanceof ShardfeedError) Object.assign(packed, { code: error.code, place: placeOf(error) });
  if (error.cause !== undefined && depth < 4) packed.cause = packError(error.cause, depth + 1);
  return packed;
}

export function unpackError({ name, message, stack, code, place, cause }: PackedError): Error {
  const options = cause && { cause: unpackError(cause) };
  const error = code
    ? new ShardfeedError(code, message, { ...place, ...options })
    : Object.assign(new Error(message, options), { name });
  if (stack) error.stack = stack;
  return error;
}
