// Checked by the compiler, never run: field types pass through these stages, and a misspelt field is an error.
import type { Dataset, NDArray, Sample } from 'shardfeed';
import * as sequence from 'shardfeed/sequence';
import * as table from 'shardfeed/table';
import * as transforms from 'shardfeed/transforms';

type Item<D> = D extends Dataset<infer X> ? X : never;
type Eq<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : [A, B];
const is =
  <E>() =>
  <D>(_dataset: D) =>
    null as unknown as Eq<Item<D>, E>;
declare const d: Dataset<{ id: number; tokens: Int32Array; text: string }>;
declare const loose: Dataset<Sample>;
is<{ id: number }>()(d.map(transforms.select('id'))) satisfies true;
is<{ n: number; tokens: Int32Array; text: string }>()(d.map(transforms.rename({ id: 'n' }))) satisfies true;
is<[[number, string], number]>()(d.map(transforms.toTuple(['id', 'text'], 'id'))) satisfies true;
is<{ id: number; index: number }>()(d.map(transforms.select('id')).map(transforms.addIndex())) satisfies true;
is<{ id: NDArray<'int8'> }>()(d.map(transforms.select('id')).mapField('id', transforms.cast('int8'))) satisfies true;
is<{ text: string; target: string }>()(
  d.map(transforms.select('text')).pipe(sequence.windows('text', { size: 2, targetSize: 1 })),
) satisfies true;
is<{ text: string }>()(d.map(transforms.select('text')).pipe(sequence.windows('text', { size: 2 }))) satisfies true;
is<{ tokens: Int32Array; target: number }>()(
  d.map(transforms.select('tokens')).pipe(sequence.ngrams('tokens', 2)),
) satisfies true;
is<{ id: number; tokens: number; text: string }>()(d.pipe(sequence.frames('tokens'))) satisfies true;
is<{ tokens: NDArray; mask: NDArray<'float32'> }>()(
  d.pipe(sequence.lanes(['tokens'], { size: 1, length: 2 })),
) satisfies true;
is<{ id: NDArray; tokens: NDArray; text: string[]; tokens_mask: NDArray }>()(
  d.pipe(sequence.batchSequences({ size: 1, pad: { tokens: true } })),
) satisfies true;
is<{ text: string; x: NDArray<'float32'> }>()(d.map(table.assemble('x', ['id', 'tokens']))) satisfies true;
is<{ id: NDArray; text: string[] }>()(
  d.map(transforms.select('id', 'text')).batch(2).pipe(transforms.sortBatch('id')),
) satisfies true;
loose.map(transforms.addIndex()).map((s) => [s.foo, s.index.toFixed()]);
loose.map(transforms.rename({ a: 'b' })).map((s) => [s.foo, s.b]);
loose.map(transforms.select('a')).map((s) => s.a);
loose.map(transforms.toTuple('a', 'b')).map(([a, b]) => a.x + b.y);
loose.pipe(sequence.windows('a', { size: 1 })).map((s) => s.a.foo);
loose.pipe(sequence.frames('a')).map((s) => s.a.foo + s.b);
loose.pipe(sequence.pack(['a'], { length: 1 })).map((s) => s.a.foo + s.segment_ids);
loose
  .batch(1)
  .map(transforms.mixup({ classes: 2 }))
  .map((s) => s.a.foo + s.label.data);
loose.pipe(sequence.batchSequences({ size: 1, pad: { a: true } })).map((s) => s.a.shape + s.b + s.a_mask.shape);
// @ts-expect-error: no such field
d.map(transforms.select('nope'));
// @ts-expect-error: no such field
d.map(transforms.select('id', 'nope'));
// @ts-expect-error: no such field
d.map(transforms.toTuple('id', 'nope'));
// @ts-expect-error: no such field
d.pipe(sequence.pack(['tokens', 'nope'], { length: 2 }));
// @ts-expect-error: no such field
d.pipe(sequence.windows('nope', { size: 2 }));
// @ts-expect-error: no such field
d.map(table.assemble('x', ['id', 'nope']));
// @ts-expect-error: no such field
d.pipe(table.summarize({ numbers: ['id', 'nope'] }));

// @ts-expect-error: no such field
d.pipe(sequence.batchSequences({ size: 1, pad: { nope: true } }));
