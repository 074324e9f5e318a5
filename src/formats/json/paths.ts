// Reaches the values under a dotted name in parsed JSON, where a list may stand at any step.
import { isRecord, setField } from '../../base/values.ts';

/** Replaces each value under the name, in place. A key that has the dots itself comes first. */
export function update(holder: unknown, name: string, change: (value: unknown) => unknown): void {
  if (Array.isArray(holder)) for (const item of holder) update(item, name, change);
  if (!isRecord(holder)) return;
  if (Object.hasOwn(holder, name)) {
    setField(holder, name, change(holder[name]));
    return;
  }
  for (let dot = name.indexOf('.'); dot >= 0; dot = name.indexOf('.', dot + 1)) {
    if (Object.hasOwn(holder, name.slice(0, dot))) update(holder[name.slice(0, dot)], name.slice(dot + 1), change);
  }
}

/** The items under the name that are not null. */
export function valuesOf(samples: readonly unknown[], name: string): unknown[] {
  const values: unknown[] = [];
  update(samples, name, (value) => values.push(value) && value);
  return values.flat(8).filter((value) => value !== null);
}
