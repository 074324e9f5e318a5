// How long an answer may be used without asking the host again, by its `Cache-Control` and `Expires`.
import type { Freshness } from '../cache/schema.ts';
import { serverTime } from './failed-attempt.ts';

/** `scope` is that of the file's endpoint. A host that says nothing is always asked: no lifetime is guessed. */
export function freshnessOf(headers: Headers, scope: string | undefined): Freshness | undefined {
  const control = headers.get('cache-control') ?? '';
  if (!scope || /\bno-(cache|store)\b/i.test(control)) return undefined;
  const maxAge = /\bmax-age="?(\d+)/i.exec(control)?.[1];
  const lifetime = maxAge ? Number(maxAge) * 1000 : Date.parse(headers.get('expires') ?? '') - serverTime(headers);
  const immutable = /\bimmutable\b/i.test(control) && lifetime !== 0;
  const ms = immutable ? Number.MAX_SAFE_INTEGER : lifetime - 1000 * (Number(headers.get('age')) || 0);
  return ms > 0 ? { since: Date.now(), ms, scope } : undefined;
}

/** A clock that was set back must not make an answer last longer. */
export function isUnexpired(fresh: Freshness | undefined): fresh is Freshness {
  const age = Date.now() - (fresh?.since ?? Infinity);
  return age >= 0 && age < (fresh?.ms ?? 0);
}
