// What becomes of a source's field types as its samples pass through stages.
import { isBlank, kindOf } from '../../base/collate/kinds.ts';
import { type NumberField, numberField, typeOf } from '../../base/field-types.ts';
import { findField, hasFields, overlaps, withoutField } from '../../base/fields.ts';
import { isFloat } from '../../base/ndarray.ts';
import { setField } from '../../base/values.ts';
import type { Hints } from '../plan/run.ts';

/** Among the hints, it says that they no longer list the samples' keys. It is the name of no field. */
const RESHAPED = '.';

export function reshaped(hints: Hints): Hints {
  return listsKeys(hints) ? { ...hints, [RESHAPED]: 'record' } : hints;
}

function listsKeys(hints: Hints): boolean {
  return hints[''] === 'record' && !hints[RESHAPED];
}

/** Gives each sample null for the optional keys that it lacks. */
export function fillAbsent(samples: readonly unknown[], hints: Hints): void {
  if (!listsKeys(hints)) return;
  for (const name of Object.keys(hints)) {
    let dot = name.lastIndexOf('.');
    while (dot > 0 && typeOf(hints, name.slice(0, dot)) !== 'record') dot = name.lastIndexOf('.', dot - 1);
    const key = name.slice(dot + 1);
    for (const sample of name ? samples : []) {
      const record = dot > 0 ? findField(sample, name.slice(0, dot)) : sample;
      if (hasFields(record) && findField(record, key) === undefined) setField(record, key, null);
    }
  }
}

/**
 * Notes what the fields hold, before a user's function runs. The result takes the samples after it, and gives the hints
 * that are still true. Whole numbers that it changed are marked, as they may be fractions in the next batch.
 */
export function watchFields(before: readonly unknown[], hints: Hints, only?: string): (after: unknown[]) => Hints {
  const names = Object.keys(hints).filter((name) => name !== RESHAPED && (only === undefined || overlaps(name, only)));
  const noted = names.map((name) => {
    const dtype = numberField(hints[name])?.dtype;
    const read = (sample: unknown): unknown => (name ? findField(sample, name) : sample);
    const first = read(before[0]);
    const whole = dtype && !isFloat(dtype) && (first === null || typeof first !== 'object');
    return { name, read, whole, values: whole ? before.map(read) : [first] };
  });
  return (after) => {
    let left = hints;
    let rebuilt = false;
    for (const { name, read, whole, values } of noted) {
      const now = read(after[0]);
      const [was] = values;
      rebuilt ||= now === undefined && was !== undefined;
      const comparable = was !== undefined && now !== undefined && !isBlank(was) && !isBlank(now);
      const kept = (value: unknown, at: number): boolean => value === read(after[at]) || value === undefined;
      if (comparable && kindOf(was, true) !== kindOf(now, true)) left = withoutField(left, name) as Hints;
      else if (whole && !values.every(kept))
        left = { ...left, [name]: { ...(numberField(hints[name]) as NumberField), changed: true } };
    }
    return rebuilt ? reshaped(left) : left;
  };
}
