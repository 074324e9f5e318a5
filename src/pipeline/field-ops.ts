// The types of `mapField`: whether its operations fit the field and each other, and the sample that results.
import type { NDArray } from '../base/ndarray.ts';
import type { Op } from '../base/op.ts';
import type { Ragged } from '../base/values.ts';

export type AnyOp = Op<never, unknown>;

/** `T` with the field `K` of type `V`. */
export type WithField<T, K extends PropertyKey, V> = string extends keyof T
  ? T & Record<K, V>
  : { [F in keyof T | K]: F extends K ? V : T[F & keyof T] };

/** `T` with the field of the dotted name `K` of type `V`. */
export type WithNested<T, K extends string, V> = 0 extends 1 & T
  ? T
  : K extends `${infer Head extends keyof T & string}.${infer Rest}`
    ? K extends keyof T
      ? WithField<T, K, V>
      : WithField<T, Head, WithNested<NonNullable<T[Head]>, Rest, V>>
    : WithField<T, K, V>;

type Output<F> = F extends (...args: never) => infer Out ? Known<Awaited<Out>> : never;

/** A generic operation, such as `cast`, shows every form that it can give, and so tells nothing. */
// biome-ignore lint/suspicious/noExplicitAny: the result must stay usable without a cast
type Known<Out> = Ragged<never> | NDArray<never> extends Out ? any : Out;

/** What the last of the operations gives. */
export type ResultOf<Ops extends AnyOp[]> = Output<Ops extends [...unknown[], infer Last] ? Last : Ops[number]>;

/** Whether some value is of both types. An operation need not take all that a field's type allows, such as null. */
type Overlap<V, In> = unknown extends V
  ? true
  : [In] extends [never]
    ? true
    : [Extract<V, In> | Extract<In, V>] extends [never]
      ? false
      : true;

/** Makes it a compile error that an operation cannot take what comes to it. Lists of any length are taken on trust. */
export type Chained<V, Ops> = number extends Ops['length' & keyof Ops]
  ? unknown
  : Ops extends [(value: infer In, ...rest: never) => unknown, ...infer Rest]
    ? Overlap<V, In> extends true
      ? Chained<Output<Ops[0]>, Rest>
      : { operationTakes: In; butGets: V }
    : unknown;
