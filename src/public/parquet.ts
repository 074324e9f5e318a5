// shardfeed/parquet: the Parquet reader.
export type { ColumnarOptions } from '../formats/columnar/input.ts';
export type { FieldChoice } from '../formats/common/field-choice.ts';
export type { FileAtPath, Folder } from '../formats/folders/listing.ts';
export { type ParquetOptions, parquet } from '../formats/parquet/parquet.ts';
