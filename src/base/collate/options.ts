// How samples become a batch: the options, and the type of the result.
import { checkChoice, checkInteger, checkOptions, optionError } from '../check.ts';
import { ShardfeedError } from '../errors.ts';
import { DTYPES, type DType, type NDArray, type TypedArray } from '../ndarray.ts';
import { isRecord, type Ragged, type Sparse } from '../values.ts';

/** How a field of varying length is padded. */
export interface Padding {
  /** What fills the gaps. Default 0. */
  value?: number | bigint;
  /** Rounds the padded length up to a multiple. Few distinct shapes keep GPU memory and shader caches small. */
  multiple?: number;
  /** Pads to exactly this length. A longer sample is an error. */
  length?: number;
  /** The element type of `<field>_mask`, which is 1 for data and 0 for padding, or false for none. Default float32. */
  mask?: DType | false;
  /** Marks the first step of each sequence with 2 in the mask. Default false. */
  starts?: boolean;
}

/** Fields of nested records are named with dots, as in `'audio.frames'`. */
export interface CollateOptions {
  /** Fields to pad to the largest sample of the batch. Lengths and masks refer to a sample's axis 0. */
  pad?: Record<string, true | Padding>;
  /** Fields to keep as values with offsets. */
  ragged?: readonly string[];
  /** The element types of fields. A value that does not fit is an error. */
  types?: Record<string, DType>;
}

export const COLLATE_OPTIONS = ['pad', 'ragged', 'types'] as const;

export function checkCollateOptions(name: string, { pad = {}, ragged = [], types = {} }: CollateOptions): void {
  if (!isRecord(pad)) throw optionError(`${name}: pad`, 'a record of fields, such as { tokens: true }', pad);
  if (!Array.isArray(ragged)) throw optionError(`${name}: ragged`, 'a list of fields', ragged);
  for (const [field, dtype] of Object.entries(types)) checkChoice(`${name}: types.${field}`, dtype, DTYPES);
  for (const [field, padding] of Object.entries(pad)) {
    const option = `${name}: pad.${field}`;
    if (ragged.includes(field)) {
      throw new ShardfeedError('option', `${name}: "${field}" is both padded and ragged. Choose one.`, { field });
    }
    if (padding === true) continue;
    checkOptions(option, padding, ['value', 'multiple', 'length', 'mask', 'starts']);
    checkInteger(`${option}.multiple`, padding.multiple ?? 1, 1);
    checkInteger(`${option}.length`, padding.length ?? 1, 1);
    checkChoice(`${option}.mask`, padding.mask ?? false, [false, ...DTYPES]);
    if (padding.length !== undefined && padding.multiple !== undefined) {
      throw new ShardfeedError('option', `${option} has both a length and a multiple. Choose one.`, { field });
    }
  }
}

type Numeric = number | bigint | boolean;
type Numbers = Numeric | readonly Numbers[];
type IsAny<T> = 0 extends 1 & T ? true : false;

/** What a field of type `T` becomes in a batch. */
export type Stacked<T> =
  IsAny<T> extends true
    ? T
    : [NonNullable<T>] extends [NDArray<infer D>]
      ? NDArray<D>
      : [NonNullable<T>] extends [Sparse<infer D>]
        ? Sparse<D>
        : [NonNullable<T>] extends [Uint8Array | string | Ragged | readonly string[]]
          ? T[]
          : [NonNullable<T>] extends [Numbers | TypedArray | NDArray]
            ? NDArray
            : [NonNullable<T>] extends [object]
              ? StackedFields<NonNullable<T>>
              : T[];

type StackedFields<T> = { -readonly [K in keyof T]: Stacked<T[K]> };
type Padded<O> = O extends { pad: infer P } ? keyof P & string : never;
type Unmasked<O> = O extends { pad: infer P }
  ? { [K in keyof P]: P[K] extends { mask: false } ? K : never }[keyof P]
  : never;
type RaggedIn<O> = O extends { ragged: readonly (infer K)[] } ? K : never;
type Typed<O> = O extends { types: infer P } ? keyof P : never;
type Inner<Name, K> = Name extends `${K & string}.${infer Rest}` ? Rest : never;
/** The options of the fields within the field `K`. */
type Within<O, K> = {
  pad: O extends { pad: infer P } ? { [Name in keyof P as Inner<Name, K>]: P[Name] } : unknown;
  ragged: Inner<RaggedIn<O>, K>[];
  types: Record<Inner<Typed<O>, K>, DType>;
};
type Plain<T> = { [K in keyof T]: T[K] } & {};

/** The batch that samples of type `T` make under the options `O`. */
export type Batched<T, O = unknown> = [Padded<O> | RaggedIn<O> | Typed<O>] extends [never]
  ? Stacked<T>
  : Plain<
      {
        -readonly [K in keyof T]: K extends RaggedIn<O>
          ? Ragged
          : K extends Padded<O> | Typed<O>
            ? [T[K]] extends [Sparse]
              ? Sparse
              : NDArray
            : Batched<T[K], Within<O, K>>;
      } & { [K in Exclude<Padded<O>, Unmasked<O> | `${string}.${string}`> as `${K}_mask`]: NDArray }
    >;
