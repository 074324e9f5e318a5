// Keeps one type for each field of the batches. The pool sees one batch at a time, so where only the values tell a
// type, the reader compares it with that of the first samples and of the batches before, and has the batch made again
// in the rare case that they differ.
import { nextType } from '../../base/collate/field.ts';
import { type FieldType, type FieldTypes, type JobReport, numberField, typeOf } from '../../base/field-types.ts';
import { type Json, setField } from '../../base/values.ts';
import type { Address, Run } from '../plan/run.ts';

/** The types that must hold from here on, by the address of the stage that collates. Enters checkpoints. */
export type SettledTypes = Record<Address, FieldTypes>;

type Result = { report: JobReport };

const nameOf = (type: FieldType | undefined): string | undefined => type && (numberField(type)?.dtype ?? 'a list');

export class TypeKeeper {
  readonly #warn: (message: string, topic: string) => void;
  readonly #sources = new Map<Address, () => Promise<FieldTypes>>();
  readonly #fields = new Map<Address, string[]>();
  /** Stages of which a checkpoint must hold every field's type. */
  readonly #once = new Set<Address>();
  readonly #first = new Map<Address, Promise<FieldTypes>>();
  /** The types of the batch before, for every field. */
  #seen: SettledTypes = {};
  /** Those of them that the source does not tell. Replaced, and never changed. */
  #settled: SettledTypes = {};

  constructor(warn: (message: string, topic: string) => void) {
    this.#warn = warn;
  }

  /** Says how to find the types of a stage's first samples, should that be needed. With `once`, a resume cannot. */
  offer(address: Address, types: () => Promise<FieldTypes>, once = false): void {
    if (once) this.#once.add(address);
    this.#sources.set(address, types);
  }

  get state(): Json | undefined {
    return Object.keys(this.#settled).length > 0 ? (this.#settled as Json) : undefined;
  }

  restore(state: Json | undefined): void {
    this.#settled = (state ?? {}) as SettledTypes;
    this.#seen = structuredClone(this.#settled);
  }

  /** The result of `run`, in which a field that has no type yet has that of the first samples. */
  async evaluate<R extends Result>(run: Run, evaluate: (run: Run) => Promise<R>): Promise<R> {
    const settled = this.#settled;
    const result = await evaluate(this.state ? withTypes(run, settled) : run);
    const wanted: SettledTypes = {};
    for (const [address, { used, guessed }] of Object.entries(result.report.types)) {
      const open = guessed.filter((path) => !typeOf(settled[address], path));
      if (open.length === 0) continue;
      const first = Object.entries(await this.#firstTypes(address)).filter(([name]) =>
        open.some((path) => name === path || name.startsWith(`${path}.`)),
      );
      if (first.every(([path, type]) => nameOf(type) === nameOf(typeOf(used, path)))) continue;
      wanted[address] = { ...Object.fromEntries(first), ...settled[address] };
    }
    if (Object.keys(wanted).length === 0) return result;
    const again = await evaluate(withTypes(run, { ...settled, ...wanted }));
    for (const [address, types] of Object.entries(wanted)) {
      const { used, guessed } = again.report.types[address];
      for (const [path, type] of Object.entries(used)) {
        if (!typeOf(types, path)) continue;
        guessed.push(path);
        if (nameOf(type) !== nameOf(types[path])) this.#changed(path, types[path], type);
      }
    }
    return again;
  }

  /** For each batch, in the order of delivery: the same batch, with no type narrower than in the batch before. */
  async conform<R extends Result>(result: R, evaluate?: () => Promise<R>): Promise<R> {
    let stale = false;
    for (const [address, { used, guessed }] of Object.entries(result.report.types)) {
      this.#checkFields(address, Object.keys(used));
      this.#seen[address] ??= {};
      const seen = this.#seen[address];
      for (const path in used) {
        const before = typeOf(seen, path);
        const now = used[path];
        const settled = typeOf(this.#settled[address], path);
        if (before === now && guessed.length === 0) continue;
        if (nameOf(before ?? now) === nameOf(now)) {
          setField(seen, path, before ?? now);
          if (!settled && (guessed.includes(path) || this.#once.has(address))) this.#settle(address, path, now);
          continue;
        }
        const [a, b] = [numberField(before), numberField(now)];
        const type = a && b ? nextType(a.dtype, b.dtype) : a ? a.dtype : now;
        if (!settled || nameOf(type) !== nameOf(before))
          this.#changed(path, before as FieldType, nameOf(type) === nameOf(before) ? now : type);
        setField(seen, path, type);
        this.#settle(address, path, type);
        stale ||= nameOf(type) !== nameOf(now);
      }
    }
    // Made again, it may need a type that is wider still.
    return stale && evaluate ? this.conform(await evaluate()) : result;
  }

  #checkFields(address: Address, fields: string[]): void {
    const first = this.#fields.get(address) ?? fields;
    this.#fields.set(address, first);
    if (first.length === fields.length && fields.every((path, i) => path === first[i])) return;
    const odd = fields.find((path) => !first.includes(path)) ?? first.find((path) => !fields.includes(path));
    if (odd === undefined) return;
    const cure = 'Give every sample the field in a map, with null where it has none, or leave it out with select.';
    this.#warn(`Field "${odd}" is in some batches and not in others. ${cure}`, 'optional fields');
  }

  #settle(address: Address, path: string, type: FieldType): void {
    this.#settled = { ...this.#settled, [address]: { ...this.#settled[address], [path]: type } };
  }

  #firstTypes(address: Address): Promise<FieldTypes> {
    const types = this.#first.get(address) ?? this.#sources.get(address)?.();
    if (!types) return Promise.resolve({});
    this.#first.set(address, types);
    types.catch(() => this.#first.delete(address));
    return types;
  }

  #changed(path: string, before: FieldType, now: FieldType): void {
    const [a, b] = [numberField(before)?.dtype, numberField(now)?.dtype];
    this.#warn(
      `${path ? `Field "${path}"` : 'The batch'} began as ${nameOf(before)}, but later samples are ${nameOf(now)}, ` +
        'so its type may differ between batches. Declare it, as in ' +
        `batch(n, { types: { ${JSON.stringify(path)}: '${a && b ? nextType(a, b) : (b ?? a)}' } }).`,
      `type of ${path}`,
    );
  }
}

/** `run`, with each stage that collates told its types. */
function withTypes(run: Run, types: SettledTypes): Run {
  if (run.kind === 'merge') return { ...run, runs: run.runs.map((inner) => withTypes(inner, types)) };
  if (!('input' in run)) return run;
  const input = withTypes(run.input, types);
  return run.kind === 'call' && types[run.address] ? { ...run, input, types: types[run.address] } : { ...run, input };
}
