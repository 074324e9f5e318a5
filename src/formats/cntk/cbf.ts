// CNTK's binary format as a source. A chunk stores input after input; it is regrouped into one record a sequence.
import { checkOptions, show } from '../../base/check.ts';
import { viewOf } from '../../base/compression/cursor.ts';
import { unzipped } from '../../base/compression/gzip.ts';
import { mapLimited } from '../../base/concurrency.ts';
import { formatError } from '../../base/errors.ts';
import { bytesPerElement, viewAs } from '../../base/ndarray.ts';
import { type Sample, setField } from '../../base/values.ts';
import type { RecordBlock } from '../../engine/plan/block.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { textIdentity } from '../text/file.ts';
import { readCbfHeader, type StoredInput } from './cbf-header.ts';
import { type CbfInput, checkInputs, fieldOf } from './inputs.ts';

/** The options of `cbf`. */
export interface CbfOptions {
  /** The fields to read. By default every input, under its own name. */
  inputs?: Record<string, CbfInput>;
}

/** A stored input, and the field that it becomes if it was chosen. */
type Input = StoredInput & { field?: string; sequence?: boolean };

interface RawChunk {
  file: string;
  start: number;
  count: number;
  bytes: Uint8Array;
  inputs: Input[];
}

function choose(stored: StoredInput[], { inputs }: CbfOptions, file: string): Input[] {
  const chosen: Input[] = stored.map((input) => ({ ...input, field: inputs ? undefined : input.name }));
  for (const [field, { alias = field, sequence }] of Object.entries(inputs ?? {})) {
    const input = chosen.find(({ name }) => name === alias);
    if (!input)
      throw formatError(
        file,
        `there is no input ${show(alias)}. Choose from ${show(stored.map(({ name }) => name))}.`,
        0,
      );
    Object.assign(input, { field, sequence });
  }
  return chosen;
}

/** The bytes that one sequence of an input takes; Infinity if it is cut off. */
function lengthAt(view: DataView, at: number, { sparse, dtype, dim }: Input): number {
  if (at + (sparse ? 8 : 4) > view.byteLength) return Infinity;
  const steps = view.getUint32(at, true);
  if (!sparse) return 4 + steps * dim * bytesPerElement(dtype);
  return 8 + view.getUint32(at + 4, true) * (bytesPerElement(dtype) + 4) + steps * 4;
}

/** Each part of a record has its offset in the file in front, as a float64, for errors. */
function regroup({ file, start, count, bytes, inputs }: RawChunk): RecordBlock {
  const view = viewOf(bytes);
  const offsets = new Uint32Array(count + 1);
  const parts: [sequence: number, at: number, length: number][] = [];
  let at = 4 * count;
  for (const input of inputs) {
    for (let i = 0; i < count; i++) {
      const length = lengthAt(view, at, input);
      if (at + length > bytes.length)
        throw formatError(file, 'a sequence overruns its chunk. Copy the file again.', start + at);
      if (input.field !== undefined) {
        parts.push([i, at, length]);
        offsets[i + 1] += 8 + length;
      }
      at += length;
    }
  }
  if (at < bytes.length)
    throw formatError(file, 'a chunk is longer than its sequences. Copy the file again.', start + at);
  for (let i = 0; i < count; i++) offsets[i + 1] += offsets[i];
  const records = new Uint8Array(offsets[count]);
  const [target, next] = [viewOf(records), offsets.slice()];
  for (const [i, from, length] of parts) {
    target.setFloat64(next[i], start + from);
    records.set(bytes.subarray(from, from + length), next[i] + 8);
    next[i] += 8 + length;
  }
  return { kind: 'records', bytes: records, offsets, meta: inputs.filter(({ field }) => field !== undefined) };
}

function decodeInput(bytes: Uint8Array, input: Input, fail: (problem: string) => Error): unknown {
  const { sparse, dtype, dim, sequence } = input;
  const view = viewOf(bytes);
  const steps = view.getUint32(0, true);
  if (steps !== 1 && sequence === false) throw fail(`has ${steps} steps. Remove { sequence: false }`);
  if (!sparse) return fieldOf({ dtype, dim, steps, data: viewAs(dtype, bytes.slice(4)) }, sequence);
  const count = view.getUint32(4, true);
  const indicesAt = 8 + count * bytesPerElement(dtype);
  const places = new Int32Array(2 * count);
  let i = 0;
  for (let step = 0; step < steps; step++) {
    for (let left = view.getUint32(indicesAt + 4 * (count + step), true); left > 0; left--, i++) {
      const index = i < count ? view.getUint32(indicesAt + 4 * i, true) : dim;
      if (index >= dim) throw fail('has an index or a count that is out of range. Copy the file again');
      places[2 * i] = step;
      places[2 * i + 1] = index;
    }
  }
  if (i < count) throw fail('has more values than its steps count. Copy the file again');
  return fieldOf({ dtype, dim, steps, data: viewAs(dtype, bytes.slice(8, indicesAt)), places }, sequence);
}

/** Reads CNTK binary files. Each sequence is a sample as in `ctf`, and its position in its file is the field `key`. */
export function cbf<T = Sample>(files: Files, options: CbfOptions = {}): Dataset<T> {
  checkOptions('cbf', options, ['inputs']);
  if (options.inputs !== undefined) checkInputs('cbf', options.inputs, []);
  const list = expandFiles(files);
  return fromSource({
    name: 'cbf',
    identity: textIdentity(list, options),
    async open(ctx) {
      const opened = await mapLimited(list, async (ref) => {
        const file = await unzipped(ctx.open(ref));
        return { file, ...(await readCbfHeader(file)) };
      });
      const all = opened.flatMap(({ file, inputs: stored, chunks }) => {
        const inputs = choose(stored, options, file.name);
        let total = 0;
        return chunks.map((chunk) => {
          total += chunk.count;
          return { ...chunk, source: file, inputs, first: total - chunk.count };
        });
      });
      return {
        metadata: { inputs: opened[0].inputs.map((input) => ({ ...input })) },
        chunks: all.map(({ source, first, count, start, end }) => ({
          file: source.name,
          first,
          count,
          bytes: end - start,
        })),
        async read(index): Promise<RawChunk> {
          const { source, start, end, count, inputs } = all[index];
          return { file: source.name, start, count, inputs, bytes: await source.read(start, end) };
        },
      };
    },
    parse: regroup,
    decode(bytes: Uint8Array, { file, record, meta }) {
      const sample: Sample = { key: String(record) };
      const view = viewOf(bytes);
      let at = 8;
      for (const input of meta as Input[]) {
        const length = lengthAt(view, at, input);
        const fail = (problem: string) =>
          formatError(file, `input ${show(input.name)} ${problem}.`, view.getFloat64(at - 8));
        setField(sample, input.field as string, decodeInput(bytes.subarray(at, at + length), input, fail));
        at += length + 8;
      }
      return sample;
    },
  });
}
