// tf.Example and tf.SequenceExample. Written here: the messages are few, and a protobuf library would outweigh the core.

import { viewOf } from '../../base/compression/cursor.ts';
import { exactInteger } from '../common/numbers.ts';

export type Feature =
  | { kind: 'bytes'; values: Uint8Array[] }
  | { kind: 'float32' | 'int64'; values: (number | bigint)[] }
  | { kind: 'none'; values: never[] };

/** A feature, or one for each step of a sequence. */
export type Features = Map<string, Feature | Feature[]>;

const [VARINT, FIXED64, DELIMITED, FIXED32] = [0, 1, 2, 5];
const utf8 = /* @__PURE__ */ new TextDecoder();

class Wire {
  at = 0;
  readonly bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  varint(): number | bigint {
    const start = this.at;
    let value = 0;
    for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
      if (this.at >= this.bytes.length || this.at - start === 10) throw new Error('a number has no end');
      byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
    }
    if (value <= Number.MAX_SAFE_INTEGER) return value;
    const bits = this.bytes.subarray(start, this.at).reduceRight((sum, byte) => sum * 128n + BigInt(byte & 127), 0n);
    return exactInteger(BigInt.asIntN(64, bits));
  }

  /** Gives `visit` each field of the message that ends at `end`, with `at` on its content. */
  fields(end: number, visit: (field: number, end: number, type: number) => void): void {
    while (this.at < end) {
      const tag = Number(this.varint());
      const type = tag % 8;
      let length = type === DELIMITED ? Number(this.varint()) : type === FIXED32 ? 4 : type === FIXED64 ? 8 : -1;
      const start = this.at;
      if (type === VARINT) {
        this.varint();
        length = this.at - start;
      }
      if (tag < 8 || length < 0 || start + length > end) throw new Error(`a field is damaged at its byte ${start}`);
      this.at = start;
      visit(Math.floor(tag / 8), start + length, type);
      this.at = start + length;
    }
  }

  /** As `fields`, for the messages and strings numbered `wanted`. */
  each(end: number, wanted: number, visit: (end: number) => void): void {
    this.fields(end, (field, inner, type) => field === wanted && type === DELIMITED && visit(inner));
  }
}

function readFeature(wire: Wire, view: DataView, end: number): Feature {
  let feature = { kind: 'none', values: [] as unknown[] };
  wire.fields(end, (field, listEnd, listType) => {
    if (field > 3 || listType !== DELIMITED) return;
    const kind = ['bytes', 'float32', 'int64'][field - 1];
    if (feature.kind !== kind) feature = { kind, values: [] };
    const { values } = feature;
    // Numbers come packed or one to a field. Either way, they fill the field's content.
    wire.fields(listEnd, (inner, runEnd, type) => {
      if (inner !== 1 || (type !== DELIMITED && type !== [DELIMITED, FIXED32, VARINT][field - 1])) return;
      if (kind === 'bytes') values.push(wire.bytes.subarray(wire.at, runEnd));
      else if (kind === 'int64') while (wire.at < runEnd) values.push(wire.varint());
      else for (; wire.at + 4 <= runEnd; wire.at += 4) values.push(view.getFloat32(wire.at, true));
      if (kind !== 'bytes' && wire.at !== runEnd) throw new Error(`a list is damaged at its byte ${wire.at}`);
    });
  });
  return feature as Feature;
}

/** The features of an Example, or the context and the lists of a SequenceExample, whose encoding extends it. */
export function parseExample(bytes: Uint8Array): Features {
  const [wire, view] = [new Wire(bytes), viewOf(bytes)];
  const features: Features = new Map();
  const lists: Features = new Map();
  wire.fields(bytes.length, (part, partEnd, partType) => {
    if (part > 2) return;
    if (partType !== DELIMITED) throw new Error('it is another kind of message');
    wire.each(partEnd, 1, (entryEnd) => {
      let name = '';
      let feature: Feature = { kind: 'none', values: [] };
      const steps: Feature[] = [];
      wire.fields(entryEnd, (field, end, type) => {
        if (type !== DELIMITED) return;
        if (field === 1) name = utf8.decode(bytes.subarray(wire.at, end));
        else if (field === 2 && part === 1) feature = readFeature(wire, view, end);
        else if (field === 2) wire.each(end, 1, (stepEnd) => steps.push(readFeature(wire, view, stepEnd)));
      });
      if (part === 1) features.set(name, feature);
      else lists.set(name, steps);
    });
  });
  for (const [name, steps] of lists) features.set(features.has(name) ? `${name}_list` : name, steps);
  return features;
}
