// Where the sources of a loader keep what they have read and parsed.
import type { Block } from './block.ts';
import type { Part } from './run.ts';

export interface ChunkStore {
  /** A part that loads through `read` when needed, and leaves memory again when that is short. */
  part(chunk: Pick<Part, 'file' | 'first' | 'count' | 'bytes' | 'key'>, read: () => Block | Promise<Block>): Part;
  /** Keeps a block of `bytes` while memory or the scratch file has room, and calls `lost` when neither has. */
  keep(block: Block, bytes: number, lost?: () => void): () => Block | undefined;
  /** Makes room for at least this many bytes. */
  reserve(bytes: number): void;
}
