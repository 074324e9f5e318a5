// Values and amounts in a few words, for a terminal and for a page.
import { dtypeOf, isNDArray, isTypedArray } from '../../base/ndarray.ts';
import { isRagged, isRecord, isSparse, type Json, type Sample } from '../../base/values.ts';
import { mediaTypeOf } from './media.ts';

const SHOWN_ITEMS = 8;

export const formatCount = (count: number) => Math.round(count).toLocaleString('en-US');

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power && 1)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export const plural = (count: number, noun: string) => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Text from a file, with the control characters that a terminal would obey spelt out. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function typeOf(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (value instanceof Uint8Array) return mediaTypeOf(value)?.replace(/.*\/(.*)/, 'bytes ($1)') ?? 'bytes';
  if (isNDArray(value)) return `${value.dtype} [${value.shape.join(', ')}]`;
  if (isTypedArray(value)) return `${dtypeOf(value)} [${value.length}]`;
  if (isSparse(value)) return `sparse ${value.values.dtype} [${value.shape.join(', ')}]`;
  if (isRagged(value)) return `ragged ${value.values.dtype}`;
  if (value instanceof Date) return 'date';
  return Array.isArray(value) ? 'list' : isRecord(value) ? 'record' : typeof value;
}

/** One line of at most `length` characters. */
export function summaryOf(value: unknown, length = 100): string {
  const text = describe(value, length, 0);
  return text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text;
}

function describe(value: unknown, length: number, depth: number): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, length));
  if (typeof value !== 'object' || value === null) return String(value ?? null);
  if (value instanceof Uint8Array) return `${formatBytes(value.length)} of ${mediaTypeOf(value) ?? 'bytes'}`;
  if (value instanceof Date) return value.toJSON() ?? 'null';
  if (depth > 3) return '…';
  const items = isNDArray(value) ? value.data : value;
  if (Array.isArray(items) || isTypedArray(items)) {
    const shown = Array.from(items.slice(0, SHOWN_ITEMS) as unknown[], (item) =>
      typeof item === 'number' && !Number.isInteger(item)
        ? Number(item.toPrecision(5))
        : describe(item, length, depth + 1),
    );
    return `[${shown.join(', ')}${items.length > SHOWN_ITEMS ? ', …' : ''}]`;
  }
  const fields = Object.entries(value).slice(0, SHOWN_ITEMS);
  return `{ ${fields.map(([name, field]) => `${name}: ${describe(field, length, depth + 1)}`).join(', ')} }`;
}

/** Each field of some samples, with the types that it has in them. */
export function fieldsOf(samples: readonly object[]): [name: string, type: string][] {
  const types = new Map<string, Set<string>>();
  for (const [name, value] of samples.flatMap(Object.entries)) {
    types.set(name, (types.get(name) ?? new Set<string>()).add(typeOf(value)));
  }
  return [...types].map(([name, found]) => [name, [...found].slice(0, 3).join(' or ') + (found.size > 3 ? ' …' : '')]);
}

/** The name of class `label`. A list of classes is about `label` or `labels`; Parquet and Arrow have one for each field. */
export function classOfField({ classes }: Record<string, Json>, field: string, label: unknown): string | undefined {
  const names = isRecord(classes) ? classes[field] : /^(labels?|cls)(\.\w+)?$/.test(field) && classes;
  const name = Array.isArray(names) && ['number', 'bigint'].includes(typeof label) ? names[Number(label)] : undefined;
  return typeof name === 'string' && name !== String(label) ? name : undefined;
}

/** As `summaryOf`, with the names of classes after their numbers. */
export function summaryOfField(sample: Sample, field: string, metadata: Record<string, Json>, length = 100): string {
  const value = sample[field];
  const labels = isNDArray(value) && value.shape.length === 1 ? [...value.data.slice(0, SHOWN_ITEMS)] : [value];
  const names = labels.map((label) => classOfField(metadata, field, label));
  const suffix =
    names.length > 0 && names.every(Boolean) ? ` (${names.join(', ').replaceAll('\n', ' ').slice(0, length)})` : '';
  return summaryOf(value, length) + suffix;
}
