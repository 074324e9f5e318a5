// Writes samples as CNTK text.
import { checkOptions, show } from '../../base/check.ts';
import { ShardfeedError } from '../../base/errors.ts';
import { isNDArray, isTypedArray } from '../../base/ndarray.ts';
import { isSparse, type Sample } from '../../base/values.ts';
import { type CtfInput, checkCtfInputs } from './inputs.ts';

const PIECE_CHARACTERS = 65_536;

/** The shortest text that reads back as the same value. */
function numeralOf(value: number, isSingle: boolean): string {
  if (!isSingle) return String(value);
  for (let digits = 6; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (digits === 9 || Math.fround(short) === Math.fround(value)) return String(short);
  }
}

/** The words of each step. */
function stepsOf(value: unknown, input: CtfInput, fail: (problem: string) => Error): string[][] {
  const { dim, sparse, dtype = 'float32' } = input;
  const numeral = (element: unknown) => {
    const isNumeric = ['number', 'bigint', 'boolean'].includes(typeof element);
    if (!isNumeric || !Number.isFinite(Number(element))) throw fail(`holds ${show(element)}, which CTF cannot store`);
    return numeralOf(Number(element), dtype === 'float32');
  };
  if (isSparse(value)) {
    const { shape, indices, values } = value;
    if (!sparse || shape.at(-1) !== dim || shape.length > 2) {
      throw fail(`is sparse with shape ${show(shape)}. Declare it as { dim: ${shape.at(-1)}, sparse: true }`);
    }
    const steps = Array.from({ length: shape.length === 2 ? shape[0] : 1 }, (): string[] => []);
    for (let i = 0; i < values.data.length; i++) {
      const [step, index] = shape.length === 2 ? indices.data.subarray(2 * i, 2 * i + 2) : [0, indices.data[i]];
      steps[step].push(`${index}:${numeral(values.data[i])}`);
    }
    return steps;
  }
  const data = isNDArray(value) ? value.data : isTypedArray(value) ? value : [value].flat(Infinity);
  const words = Array.from(data as ArrayLike<unknown>, numeral);
  if (words.length % dim !== 0) throw fail(`has ${words.length} values, which is no multiple of its dim, ${dim}`);
  return Array.from({ length: words.length / dim }, (_, step) => {
    const own = words.slice(step * dim, (step + 1) * dim);
    return sparse ? own.flatMap((word, index) => (word === '0' ? [] : `${index}:${word}`)) : own;
  });
}

function linesOf(sample: Sample, record: number, id: string, inputs: Record<string, CtfInput>): string {
  const lines: string[] = [];
  for (const [field, input] of Object.entries(inputs)) {
    const fail = (problem: string) =>
      new ShardfeedError('sample', `encodeCtf: field "${field}" of sample ${record} ${problem}.`, { record, field });
    const steps = stepsOf(sample?.[field], input, fail);
    if (steps.length === 0) throw fail('has no steps, and CTF cannot store an empty sequence. Filter it out');
    steps.forEach((words, step) => {
      lines[step] = `${lines[step] ?? id} |${[input.alias ?? field, ...words].join(' ')}`;
    });
  }
  return `${lines.join('\n')}\n`;
}

async function* piecesOf(samples: Iterable<Sample> | AsyncIterable<Sample>, inputs: Record<string, CtfInput>) {
  let [text, previous, record] = ['', '', 0];
  for await (const sample of samples) {
    const key = String(sample?.key);
    const id = /^(0|[1-9]\d{0,18})$/.test(key) ? key : String(record);
    if (id === previous) {
      const message = `encodeCtf: samples ${record - 1} and ${record} both have the id ${id} and would merge. Drop the field "key".`;
      throw new ShardfeedError('sample', message, { record, field: 'key' });
    }
    previous = id;
    text += linesOf(sample, record++, id, inputs);
    if (text.length < PIECE_CHARACTERS) continue;
    yield text;
    text = '';
  }
  if (text) yield text;
}

/**
 * The bytes of a CTF file that `ctf` reads back with the same `inputs`. A sample's id is its `key` if that is a
 * whole number, and otherwise its position.
 */
export function encodeCtf(
  samples: Iterable<Sample> | AsyncIterable<Sample>,
  options: { inputs: Record<string, CtfInput> },
): ReadableStream<Uint8Array> {
  checkOptions('encodeCtf', options, ['inputs']);
  checkCtfInputs('encodeCtf', options.inputs);
  const pieces = piecesOf(samples, options.inputs);
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await pieces.next();
      if (done) controller.close();
      else controller.enqueue(new TextEncoder().encode(value));
    },
    cancel: async () => void (await pieces.return()),
  });
}
