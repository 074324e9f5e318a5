// A failed attempt at a request, and the error that it becomes when there is no attempt left.
import { ShardfeedError } from '../../base/errors.ts';

/** It holds nothing from the errors of `fetch`, whose messages quote URLs and header values. */
export class FailedAttempt {
  readonly problem: string;
  declare status?: number;
  /** Milliseconds that the server asked for. */
  declare retryAfter?: number;
  /** The pause that the host's rate limit began for it. `Infinity` where waiting has been given up. */
  declare pause?: number;
  declare stalled?: boolean;
  /** There was no answer at all. A CORS refusal looks the same. */
  declare unanswered?: boolean;
  /** What the user's own function threw. */
  declare cause?: unknown;

  constructor(problem: string, details?: Partial<FailedAttempt>) {
    this.problem = problem;
    Object.assign(this, details);
  }
}

export function statusFailure({ status, headers }: Response): FailedAttempt {
  const retryAfter = Math.max(0, Math.ceil(pauseAskedFor(headers)) || 0);
  const pause = retryAfter ? `, asking for a pause of ${Math.ceil(retryAfter / 1000)} s` : '';
  return new FailedAttempt(`the server answered HTTP ${status}${pause}`, { status, retryAfter });
}

/** In milliseconds, from `Retry-After` or else from the quotas in `RateLimit` that are used up: `"name";r=0;t=30`. */
function pauseAskedFor(headers: Headers): number {
  const text = headers.get('retry-after');
  // A date is on the server's clock.
  if (text) return /^[\d.]+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - serverTime(headers);
  const spent = (headers.get('ratelimit') ?? '').split(',').filter((quota) => /;\s*r=0\b/.test(quota));
  return 1000 * Math.max(...spent.map((quota) => Number(/;\s*t=(\d+)/.exec(quota)?.[1] ?? 0)));
}

export const serverTime = (headers: Headers) => Date.parse(headers.get('date') ?? '') || Date.now();

/** Statuses with which hosts refuse a token or a signature that has expired. */
export const isRefusal = (status = 0) => [400, 401, 403].includes(status);

export const isPassing = (status: number) => [408, 425, 429].includes(status) || (status >= 500 && status !== 501);

/** Whether the host has turned the request down, as far as a page can tell: many do so without CORS headers. */
export const isTurnedDown = (failure: unknown) =>
  failure instanceof FailedAttempt && (failure.status ? !isPassing(failure.status) : failure.unanswered === true);

/** `suspectCors` says that the file is on another origin, which has never answered. */
export function giveUp(file: string, failure: FailedAttempt, attempts: number, suspectCors: boolean): ShardfeedError {
  const { problem, status, unanswered, cause } = failure;
  let cure = 'Check the connection and the server, or raise timeout; then resume from the last state.';
  if (isRefusal(status)) cure = 'Check the headers and credentials. For a token that expires, give a function.';
  else if (status === 429) cure = "Its rate limit lasts longer than the loader's timeout. Raise that, or resume later.";
  else if (status && !isPassing(status)) cure = 'Check the URL.';
  else if (unanswered && suspectCors) {
    cure =
      'The host is unreachable, or refuses this page by CORS. It must send Access-Control-Allow-Origin, ' +
      'allow any headers that you send, and use HTTPS if the page does.';
  }
  const message = `${file} cannot be fetched: ${problem}${attempts > 1 ? ` (${attempts} attempts)` : ''}. ${cure}`;
  return new ShardfeedError('network', message, { file, status, cause });
}
