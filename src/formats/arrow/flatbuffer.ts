// Just enough of FlatBuffers to find Arrow's messages and buffers, with every offset checked. flechette exports only
// a reader of whole tables, which trusts the lengths that it finds.
import { viewOf } from '../../base/compression/cursor.ts';
import { ensure } from '../common/guard.ts';

export class FlatTable {
  readonly view: DataView;
  readonly at: number;

  /** The table to which the offset at `pointer` leads. */
  constructor(view: DataView, pointer: number) {
    this.view = view;
    this.at = pointer + view.getUint32(pointer, true);
    ensure(this.at > pointer, 'a table holds itself');
  }

  static root(bytes: Uint8Array): FlatTable {
    return new FlatTable(viewOf(bytes), 0);
  }

  /** Where the vtable holds the offset of a field; 0 where it is too short to. */
  slot(field: number): number {
    const vtable = this.at - this.view.getInt32(this.at, true);
    return 4 + 2 * field < this.view.getInt16(vtable, true) ? vtable + 4 + 2 * field : 0;
  }

  /** Where a field lies; 0 when it is absent. */
  position(field: number): number {
    const slot = this.slot(field);
    const offset = slot && this.view.getInt16(slot, true);
    return offset && this.at + offset;
  }

  byte(field: number): number {
    const at = this.position(field);
    return at && this.view.getUint8(at);
  }

  int(field: number): number {
    const at = this.position(field);
    return at && this.view.getInt32(at, true);
  }

  text(field: number): string {
    const { start, length } = this.#elements(field, 1);
    return new TextDecoder().decode(new Uint8Array(this.view.buffer, this.view.byteOffset + start, length));
  }

  size(field: number): number {
    const at = this.position(field);
    return at && this.sizeAt(at);
  }

  /** A 64-bit count, length or offset. */
  sizeAt(at: number): number {
    const size = Number(this.view.getBigUint64(at, true));
    ensure(Number.isSafeInteger(size), 'a length is out of range');
    return size;
  }

  table(field: number): FlatTable | undefined {
    const at = this.position(field);
    return at ? new FlatTable(this.view, at) : undefined;
  }

  /** Where each element of a vector lies. */
  vector(field: number, width: number): number[] {
    const { start, length } = this.#elements(field, width);
    return Array.from({ length }, (_, i) => start + i * width);
  }

  tables(field: number): FlatTable[] {
    return this.vector(field, 4).map((at) => new FlatTable(this.view, at));
  }

  #elements(field: number, width: number): { start: number; length: number } {
    const at = this.position(field);
    if (!at) return { start: 0, length: 0 };
    const start = at + this.view.getUint32(at, true) + 4;
    const length = this.view.getUint32(start - 4, true);
    ensure(start + length * width <= this.view.byteLength, 'a list is longer than its message');
    return { start, length };
  }
}
