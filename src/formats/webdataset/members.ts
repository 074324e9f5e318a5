// Which member of a tar holds a field. A field has one name in all samples, or no reader could batch it.
import { sizeOf } from '../../base/ndarray.ts';
import { mediaTypeOf } from '../detect/media.ts';
import { parseJson } from '../json/value.ts';
import { npyFile } from '../numpy/npy-writer.ts';
import { asJson, type Cell, EMPTY_LIST, jsonOf, NULL } from '../shards/cells.ts';
import { pythonJson } from '../shards/json.ts';
import { utf8 } from '../shards/writer.ts';

export type Member = [name: string, content: Uint8Array];

/** How a field is stored: as text, digits, an array, a file, numbered files or JSON; and under which name. */
export interface Form {
  kind: 'text' | 'integer' | 'array' | 'bytes' | 'files' | 'json';
  name: string;
  /** Of numbered files. */
  extension?: string;
}

const INTEGER = /(^|\.)(cls2?|index|inx|id)$/;
const TEXT = /(^|\.)(txt|text|transcript)$/;
const JSON_FILE = /(^|\.)jso?n$/;
const NPY = /(^|\.)npy$/;
/** Extensions under which a reader would not hand bytes back as they are. */
const DECODED =
  /(^|\.)(cls2?|index|inx|id|txt|text|transcript|jso?n|np[yz]|mp|msg|msgpack|cbor|ten|tb|pkl|pickle|pyd|pth|gz)$/;
const MEDIA = /(^|\.)(jpe?g|png|webp|gif|bmp|avif|wav|flac|ogg)$/;

/** Larger arrays stay NPY files even beside nulls, as JSON would take several times the room. */
const JSON_ELEMENTS = 4096;

/** Readers give names in lower case, and take a slash for a folder. */
const baseOf = (field: string) => field.toLowerCase().replace(/[/\\\0]|^$/g, '_');

function extensionOf(bytes: Uint8Array): string | undefined {
  return mediaTypeOf(bytes)?.split('/')[1].replace('jpeg', 'jpg');
}

function kindOf(base: string, cell: Cell): Form['kind'] {
  if (cell.kind !== 'scalar') return cell.kind;
  if (typeof cell.value === 'string') return JSON_FILE.test(base) ? 'json' : 'text';
  // Other numbers are JSON, so that a field has one name whether or not its value happens to be whole.
  return Number.isSafeInteger(cell.value) && INTEGER.test(base) ? 'integer' : 'json';
}

/** A field keeps its name where that already says how to decode its value, and otherwise gains an extension. */
function formOfCell(base: string, cell: Cell): Form {
  const kind = kindOf(base, cell);
  if (cell.kind === 'files') return { kind, name: base, extension: extensionOf(cell.items[0]) };
  if (cell.kind === 'bytes') {
    const extension = MEDIA.test(base) ? undefined : (extensionOf(cell.bytes) ?? (DECODED.test(base) && 'bin'));
    return { kind, name: extension ? `${base}.${extension}` : base };
  }
  const [own, extension] = kind === 'text' ? [TEXT, 'txt'] : kind === 'array' ? [NPY, 'npy'] : [JSON_FILE, 'json'];
  return { kind, name: kind === 'integer' || own.test(base) ? base : `${base}.${extension}` };
}

/** The form that suits the first cells of a field, among which undefined stands for a sample without it. */
export function formOf(field: string, cells: readonly (Cell | undefined)[]): Form {
  const base = baseOf(field);
  const values = cells.filter((cell): cell is Cell => cell !== undefined && cell !== NULL);
  const file = values.find(({ kind }) => kind === 'bytes' || kind === 'files');
  const form = formOfCell(base, file ?? values[0] ?? NULL);
  if (file) return form;
  // Hugging Face's reader wants the same members in each sample, and only JSON has a null.
  const hasGaps = cells.includes(NULL) || (cells.includes(undefined) && form.name !== base);
  const isLarge = values.some((cell) => cell.kind === 'array' && sizeOf(cell.shape) > JSON_ELEMENTS);
  const isMixed = values.some((cell) => kindOf(base, cell) !== form.kind);
  return isMixed || (hasGaps && !isLarge) ? formOfCell(base, NULL) : form;
}

/** A null has no member, except in JSON. A value that the form cannot hold gets the member that suits it alone. */
export function membersOf(field: string, cell: Cell, form: Form, floats: ReadonlySet<string>): Member[] {
  const { kind, name, extension } = form;
  const text = kind === 'json' ? jsonOf(cell.kind === 'array' ? asJson(cell) : cell) : undefined;
  if (text !== undefined) {
    // Python's readers take a field's type from its first values, so a whole float must look like a float.
    return [
      [name, utf8(floats.size > 0 && /\d/.test(text) ? (pythonJson(parseJson(text), floats, field) as string) : text)],
    ];
  }
  if (cell === NULL || (cell === EMPTY_LIST && kind === 'files')) return [];
  const base = baseOf(field);
  if (kindOf(base, cell) !== kind) return membersOf(field, cell, formOfCell(base, cell), floats);
  if (cell.kind === 'files')
    return cell.items.map((bytes, i) => [`${name}.${i}${extension ? `.${extension}` : ''}`, bytes]);
  if (cell.kind === 'array') return [[name, npyFile(cell)]];
  return [[name, cell.kind === 'bytes' ? cell.bytes : utf8(String(cell.kind === 'scalar' && cell.value))]];
}
