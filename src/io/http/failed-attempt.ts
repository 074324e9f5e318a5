// A failed attempt at a request, and the error that it becomes when there is no attempt left.
import { ShardfeedError } from '../../base/errors.ts';

/** It holds nothing from the errors of `fetch`, whose messages quote URLs and header values. */
export class Setback {
  readonly problem: string;
  declare status?: number;
  /** Milliseconds that the server asked for. */
  declare retryAfter?: number;
  declare stalled?: boolean;
  /** There was no answer at all. A CORS refusal looks the same. */
  declare unanswered?: boolean;
  /** What the user's own function threw. */
  declare cause?: unknown;

  constructor(problem: string, details?: Partial<Setback>) {
    this.problem = problem;
    Object.assign(this, details);
  }
}

export function statusSetback({ status, headers }: Response): Setback {
  const text = headers.get('retry-after') ?? '';
  // A date is on the server's clock.
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  const retryAfter = Math.max(0, (/^[\d.]+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now) || 0);
  const pause = retryAfter ? `, asking for a pause of ${Math.ceil(retryAfter / 1000)} s` : '';
  return new Setback(`the server answered HTTP ${status}${pause}`, { status, retryAfter });
}

/** Statuses with which hosts refuse a token or a signature that has expired. */
export const isRefusal = (status = 0) => [400, 401, 403].includes(status);

export const isPassing = (status: number) => [408, 425, 429].includes(status) || (status >= 500 && status !== 501);

/** `suspectCors` says that the file is on another origin, which has never answered. */
export function giveUp(file: string, setback: Setback, attempts: number, suspectCors: boolean): ShardfeedError {
  const { problem, status, unanswered, cause } = setback;
  let cure = 'Check the connection and the server, or raise timeout; then resume from the last state.';
  if (isRefusal(status)) cure = 'Check the headers and credentials. For a token that expires, give a function.';
  else if (status && !isPassing(status)) cure = 'Check the URL.';
  else if (unanswered && suspectCors) {
    cure =
      'The host is unreachable, or refuses this page by CORS. It must send Access-Control-Allow-Origin, ' +
      'allow any headers that you send, and use HTTPS if the page does.';
  }
  const message = `${file} cannot be fetched: ${problem}${attempts > 1 ? ` (${attempts} attempts)` : ''}. ${cure}`;
  return new ShardfeedError('network', message, { file, status, cause });
}
