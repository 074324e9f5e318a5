// shardfeed/arrow: the reader of Arrow IPC files and streams.
export { type ArrowOptions, arrow } from '../formats/arrow/arrow.ts';
export type { ColumnarOptions } from '../formats/columnar/input.ts';
export type { FieldChoice } from '../formats/common/field-choice.ts';
export type { FileAtPath, Folder } from '../formats/folders/listing.ts';
