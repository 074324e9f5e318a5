// The inputs of CTF and CBF files: how they are declared, and the values that they become.
import { checkChoice, checkInteger, checkOptions, optionError } from '../../base/check.ts';
import type { DataOf, NDArray } from '../../base/ndarray.ts';
import { isRecord, type Sparse } from '../../base/values.ts';

/** The element type of floats. */
export type FloatType = 'float32' | 'float64';

/** One input of a CBF file. */
export interface CbfInput {
  /** The input's name in the file. By default the field's. */
  alias?: string;
  /** False for an input with exactly one step in each sequence, such as a label: it loses the time axis. Default true. */
  sequence?: boolean;
}

/** One input of a CNTK text file. */
export interface CtfInput extends CbfInput {
  /** The length of one step's vector. */
  dim: number;
  /** Whether steps are written as `index:value` pairs. The field is then a `Sparse`. Default false. */
  sparse?: boolean;
  /** Default `'float32'`. */
  dtype?: FloatType;
  /** CNTK's `definesMBSize`: sequences without this input are left out, and others may have fewer steps than lines. */
  definesLength?: boolean;
}

/** The sample that inputs give. Each field has the shape `[steps, dim]`, or `[dim]` where it is no sequence. */
export type CtfSample<Inputs> = { key: string } & {
  -readonly [K in keyof Inputs]: Inputs[K] extends { sparse: true } ? Sparse<FloatType> : NDArray<FloatType>;
};

export function checkInputs(reader: string, inputs: Record<string, CbfInput>, own: readonly string[]): void {
  if (!isRecord(inputs) || Object.keys(inputs).length === 0) {
    throw optionError(`${reader}: inputs`, 'a record with one input or more', inputs);
  }
  const aliases = new Set<string>();
  for (const [field, input] of Object.entries(inputs)) {
    const name = `${reader}: inputs.${field}`;
    if (field === 'key') throw optionError(name, "named otherwise, with { alias: 'key' }", field);
    checkOptions(name, input, ['alias', 'sequence', ...own]);
    checkChoice(`${name}.sequence`, input.sequence ?? true, [true, false]);
    const { alias = field } = input;
    if (typeof alias !== 'string' || aliases.has(alias)) throw optionError(`${name}.alias`, 'a name of its own', alias);
    aliases.add(alias);
  }
}

export function checkCtfInputs(reader: string, inputs: Record<string, CtfInput>): void {
  checkInputs(reader, inputs, ['dim', 'sparse', 'dtype', 'definesLength']);
  for (const [field, { alias = field, dim, sparse = false, dtype, definesLength }] of Object.entries(inputs)) {
    const name = `${reader}: inputs.${field}`;
    if (!/^[^#|\s][^|\s]*$/.test(alias))
      throw optionError(`${name}.alias`, 'free of spaces, bars and a leading #', alias);
    checkChoice(`${name}.sparse`, sparse, [true, false]);
    checkInteger(`${name}.dim`, dim, 1, sparse ? 2 ** 31 - 1 : 2 ** 26);
    checkChoice(`${name}.dtype`, dtype ?? 'float32', ['float32', 'float64']);
    checkChoice(`${name}.definesLength`, definesLength ?? false, [true, false]);
  }
  const defining = Object.keys(inputs).filter((field) => inputs[field].definesLength);
  if (defining.length > 1) throw optionError(`${reader}: the inputs with definesLength`, 'one at most', defining);
}

export interface Steps {
  dtype: FloatType;
  dim: number;
  steps: number;
  data: DataOf[FloatType];
  /** For a sparse input: the step and the index of each value, in turn. */
  places?: ArrayLike<number>;
}

/** The caller has checked that an input which is no sequence has one step. */
export function fieldOf({ dtype, dim, steps, data, places }: Steps, sequence = true): NDArray | Sparse {
  const shape = sequence ? [steps, dim] : [dim];
  if (!places) return { dtype, shape, data };
  const indices = sequence ? Int32Array.from(places) : Int32Array.from(data, (_, i) => places[2 * i + 1]);
  return {
    kind: 'sparse',
    shape,
    indices: { dtype: 'int32', shape: [data.length, shape.length], data: indices },
    values: { dtype, shape: [data.length], data },
  };
}
