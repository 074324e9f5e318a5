// The types of the fields of all samples that a writer has seen, which it stores so that readers need not guess.
import { typesOfSamples } from '../../base/collate/infer.ts';
import { kindOf } from '../../base/collate/kinds.ts';
import { readArray } from '../../base/collate/read.ts';
import { type FieldType, type FieldTypes, joinTypes, numberField } from '../../base/field-types.ts';
import { type DType, isFloat, isNDArray } from '../../base/ndarray.ts';
import { isRecord } from '../../base/values.ts';

const MAX_DEPTH = 32;

interface Seen {
  /** The number of samples in which the field has a value. */
  count: number;
  type?: FieldType;
  /** Whether it is numbers in one sample and something else in another. */
  isMixed?: boolean;
}

function typeOfValue(value: unknown): FieldType | undefined {
  // A list of arrays comes back from JSON as lists of numbers.
  const rows = Array.isArray(value) && kindOf(value, true) === 'an array' ? readArray(value, 0) : undefined;
  if (!rows?.dtype) return typesOfSamples([{ value }]).value;
  return { dtype: rows.dtype, shape: readArray(value) ? rows.shape : rows.shape.map(() => -1) };
}

export class TypeTally {
  /** The dotted names under which there are floats, also inside lists of records. */
  readonly floats = new Set<string>();
  readonly #given: Map<string, DType>;
  readonly #fields = new Map<string, Seen>();
  #samples = 0;

  constructor(given: Record<string, DType> = {}) {
    this.#given = new Map(Object.entries(given));
    for (const [name, dtype] of this.#given) {
      if (isFloat(dtype)) this.floats.add(name);
      this.#fields.set(name, { count: 0 });
    }
  }

  add(sample: Record<string, unknown>): void {
    this.#samples++;
    for (const [name, value] of Object.entries(sample)) this.#visit(name, value, 0);
  }

  #visit(name: string, value: unknown, depth: number): void {
    if (value === null || value === undefined || depth > MAX_DEPTH) return;
    const seen = this.#fields.get(name) ?? { count: 0 };
    this.#fields.set(name, seen);
    seen.count++;
    const hasFields = isRecord(value) && !isNDArray(value);
    if (hasFields) for (const [key, inner] of Object.entries(value)) this.#visit(`${name}.${key}`, inner, depth + 1);
    else this.#findFloats(name, value, depth);
    const type = hasFields ? 'record' : typeOfValue(value);
    if (!type || seen.isMixed) return;
    seen.type = seen.type ? joinTypes([{ type: seen.type }, { type }]).type : type;
    seen.isMixed = !seen.type;
  }

  #findFloats(name: string, value: unknown, depth: number): void {
    if (typeof value === 'number' && !Number.isSafeInteger(value)) this.floats.add(name);
    else if (depth > MAX_DEPTH) return;
    else if (Array.isArray(value)) for (const item of value) this.#findFloats(name, item, depth + 1);
    else if (isNDArray(value)) {
      if (isFloat(value.dtype)) this.floats.add(name);
    } else if (isRecord(value)) {
      for (const [key, inner] of Object.entries(value)) this.#findFloats(`${name}.${key}`, inner, depth + 1);
    }
  }

  isGiven(name: string): boolean {
    return this.#given.has(name);
  }

  /** Whether some samples have no value there. */
  isNullable(name: string): boolean {
    return (this.#fields.get(name)?.count ?? 0) < this.#samples;
  }

  /**
   * The types under the names that `rename` gives for a stored field, which may be a record of further fields. Those for
   * which it gives none are left out. Undefined if that is all of them.
   */
  typesOf(stored: Iterable<string>, rename: (field: string) => string | undefined): FieldTypes | undefined {
    const names = new Map(Array.from(stored, (field) => [field, rename(field)]));
    const types = [...this.#fields].flatMap(
      ([name, { count, type = count === 0 ? this.#given.get(name) : undefined }]) => {
        let end = name.length;
        while (end > 0 && !names.has(name.slice(0, end))) end = name.lastIndexOf('.', end - 1);
        const renamed = names.get(name.slice(0, Math.max(end, 0)));
        if (!type || renamed === undefined) return [];
        const numbers = numberField(type);
        const own = numbers && {
          dtype: this.#given.get(name) ?? numbers.dtype,
          shape: numbers.shape,
          ...(this.isNullable(name) && { nullable: true }),
          ...(numbers.nullItems && { nullItems: true }),
        };
        return [[renamed + name.slice(end), own ?? type]];
      },
    );
    return types.length > 0 ? Object.fromEntries(types) : undefined;
  }
}
