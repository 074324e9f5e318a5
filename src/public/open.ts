// shardfeed/open: one call for any file or folder. It loads only the reader that it needs.
export { type Detected, detectDataset, type OpenOptions, openDataset } from '../formats/detect/open.ts';
export { READER_NAMES, type ReaderName } from '../formats/detect/readers.ts';
export type { FileAtPath, Folder, FolderItem } from '../formats/folders/listing.ts';
export { ChoiceError } from '../formats/folders/splits.ts';
