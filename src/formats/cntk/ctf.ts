// CNTK's text format as a source: finds the sequences, which ctf-sequence.ts then parses one by one.
import { checkChoice, show } from '../../base/check.ts';
import { expandFiles } from '../../io/files.ts';
import type { Files } from '../../io/types.ts';
import type { Dataset } from '../../pipeline/dataset.ts';
import { fromSource } from '../../pipeline/sources.ts';
import { checkTextOptions, preview, type TextFile, type TextFileOptions, textIdentity } from '../text/file.ts';
import { type BlankRowOptions, checkBlankRows } from '../text/omissions.ts';
import { PieceText } from '../text/piece-text.ts';
import { afterLastLine, cutPieces, firstPieces, lineError, splitLines, type TextPiece } from '../text/pieces.ts';
import { lineSpans, packRecords, type Span, skipSpace, unpackRecord } from '../text/records.ts';
import { textShards, withLayout } from '../text/source.ts';
import { fieldsOf, parseSequence } from './ctf-sequence.ts';
import { type CtfInput, type CtfSample, checkCtfInputs } from './inputs.ts';

/** The options of `ctf`. */
export interface CtfOptions<Inputs = Record<string, CtfInput>> extends TextFileOptions, BlankRowOptions {
  /** The fields to read. Other inputs of the file are passed over. */
  inputs: Inputs;
  /** Makes each line a sequence of its own, as in a file that has no ids. Default false. */
  skipSequenceIds?: boolean;
}

const BAR = 124;
const HASH = 35;
const ZERO = 48;

/** The lines of each sequence, from its first to its last. Lines that hold only a comment begin none. */
function sequencesOf(bytes: Uint8Array, byId: boolean): (Span | undefined)[] {
  const spans: (Span | undefined)[] = [];
  let current: string | undefined;
  for (const line of lineSpans(bytes)) {
    // Only where each line is a sequence does a blank one stand in the place of one.
    if (!line && !byId) spans.push(line);
    if (!line) continue;
    const [start, end] = line;
    let at = skipSpace(bytes, start, end);
    if (bytes[at] === BAR && bytes[at + 1] === HASH && !hasInput(bytes, at, end)) continue;
    let id = '';
    for (; bytes[at] >= ZERO && bytes[at] <= ZERO + 9; at++) {
      id = (id === '0' ? '' : id) + String.fromCharCode(bytes[at]);
    }
    if (byId && current !== undefined && (id === '' || id === current)) (spans.at(-1) as Span)[1] = end;
    else {
      spans.push([start, end]);
      current = id;
    }
  }
  return spans;
}

function hasInput(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === BAR && bytes[at + 1] !== HASH) return true;
  return false;
}

/** The last sequence may go on after the bytes, so the cut is in front of it. */
function beforeLastSequence(bytes: Uint8Array): number {
  return sequencesOf(bytes.subarray(0, afterLastLine(bytes)), true).at(-1)?.[0] ?? 0;
}

/** Whether the file numbers its sequences. Warns of a `dim` that looks too large, as short steps are no error. */
async function examine(file: TextFile, inputs: Record<string, CtfInput>): Promise<boolean> {
  const [head] = await firstPieces(cutPieces(preview(file), undefined), 1);
  const lines = head ? splitLines(new PieceText(head).slice(0, head.bytes.length)).map(fieldsOf) : [];
  const first = lines.find(({ before, fields }) => before.trim() || fields.length > 0);
  if (!first) throw lineError({ file: file.name, offset: 0, line: 1 }, 'the file has no sequence. Check its export.');
  for (const [field, { alias = field, dim, sparse }] of Object.entries(inputs)) {
    const at = lines.findIndex(({ fields }) => fields.some((words) => words[0] === alias && words.length <= dim));
    if (at >= 0 && !sparse)
      file.warn(`input ${show(alias)} has under ${dim} values in line ${at + 1}. Zeros fill it up.`);
  }
  return first.before.trim() !== '';
}

/** Reads CNTK text files. Each sequence is a sample, and its id, or else its line from 0, is the field `key`. */
export function ctf<const Inputs extends Record<string, CtfInput>>(
  files: Files,
  options: CtfOptions<Inputs>,
): Dataset<CtfSample<Inputs>> {
  checkTextOptions('ctf', options, ['inputs', 'skipSequenceIds', 'blankRows']);
  checkBlankRows('ctf', options);
  const { inputs, skipSequenceIds = false } = options;
  checkCtfInputs('ctf', inputs);
  checkChoice('ctf: skipSequenceIds', skipSequenceIds, [true, false]);
  const list = expandFiles(files);
  const [defining] = Object.entries(inputs).flatMap(([field, input]) =>
    input.definesLength ? [input.alias ?? field] : [],
  );
  const isKept = (bytes: Uint8Array) =>
    splitLines(new TextDecoder().decode(bytes)).some((line) =>
      fieldsOf(line).fields.some(([name]) => name === defining),
    );
  return fromSource({
    name: 'ctf',
    identity: textIdentity(list, options),
    open: (ctx) =>
      textShards(ctx, list, options, async (open) => {
        const file = await open();
        const byId = (await examine(file, inputs)) && !skipSequenceIds;
        return (from) => withLayout(cutPieces(file, from, byId ? beforeLastSequence : afterLastLine), byId);
      }),
    parse(piece: TextPiece & { layout: boolean }) {
      const lacking = `sequences without the input ${show(defining)} are left out, {count} in all.`;
      return packRecords(piece, sequencesOf(piece.bytes, piece.layout), {
        meta: piece.layout,
        blankRows: options.blankRows,
        dropped: (span) => (defining && !isKept(piece.bytes.subarray(...span)) ? lacking : undefined),
      });
    },
    decode(record: Uint8Array, origin) {
      const { text, place } = unpackRecord(record, origin);
      return parseSequence(text, place, inputs, origin.meta);
    },
  });
}
