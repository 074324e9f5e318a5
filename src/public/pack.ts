// shardfeed/pack: writers of MDS and WebDataset shards, for a page and for Node.
export { type MdsWriterOptions, mdsWriter } from '../formats/mds/writer.ts';
export type { Bytes, Destination, Target } from '../formats/shards/target.ts';
export type { ShardWriter, WriterOptions, Written } from '../formats/shards/writer.ts';
export { type WebdatasetWriterOptions, webdatasetWriter } from '../formats/webdataset/writer.ts';
