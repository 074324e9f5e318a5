// Keeps the pieces of a stream as they were parsed, so that later epochs neither read, inflate nor parse them again.
import type { Json } from '../../base/values.ts';
import { type Block, bytesIn } from '../../engine/plan/block.ts';
import type { ChunkStore } from '../../engine/plan/chunks.ts';
import type { Piece, StreamReader } from '../../engine/plan/source.ts';
import type { Parse } from './source-chunks.ts';

/** The first pieces of a shard. Later ones are of no use without them: reaching one may mean inflating all before it. */
interface KeptShard {
  pieces: { next: Json; block?(): Block | undefined }[];
  /** The number of the piece that follows each `next`. */
  numbers: Map<string, number>;
  /** How many pieces the shard has, once it has been read to its end. */
  total?: number;
  /** Set when its format has given the same `next` twice, so that it cannot be read on from a piece. */
  ambiguous?: boolean;
}

/** A piece as its format gave it, which is kept once it is parsed. */
class Unparsed {
  readonly raw: unknown;
  readonly keep: (block: Block) => void;

  constructor(raw: unknown, keep: (block: Block) => void) {
    this.raw = raw;
    this.keep = keep;
  }
}

/** `parse`, for the pieces of `keepPieces` too. */
export const parseKept =
  (parse: Parse): Parse =>
  (data) => {
    if (!(data instanceof Unparsed)) return parse(data);
    return Promise.resolve(parse(data.raw)).then((block) => {
      data.keep(block);
      return block;
    });
  };

/** Scans like `reader`, from `store` as far as that has the pieces. Their data must go through `parseKept`. */
export function keepPieces(reader: StreamReader<unknown>, store: ChunkStore): StreamReader<unknown> {
  const kept = new Map<number, KeptShard>();

  function remember(shard: KeptShard, number: number, { data, next }: Piece<unknown>): Piece<unknown> {
    const { pieces, numbers } = shard;
    if (number === pieces.length) {
      shard.ambiguous ||= (numbers.get(JSON.stringify(next)) ?? number + 1) !== number + 1;
      numbers.set(JSON.stringify(next), number + 1);
      pieces.push({ next });
    }
    const piece = pieces[number];
    if (!piece || shard.ambiguous) return { data, next };
    return { data: new Unparsed(data, keeper(pieces, number)), next };
  }

  /** A function of its own, so that what the store holds refers to no raw data. */
  function keeper(pieces: KeptShard['pieces'], number: number): (block: Block) => void {
    const piece = pieces[number];
    const lost = (): void => {
      if (pieces[number] === piece) pieces.length = number;
    };
    return (block) => {
      if (pieces[number] === piece) piece.block ??= store.keep(block, bytesIn(block), lost);
    };
  }

  async function* scan(index: number, start: Json | undefined): AsyncGenerator<Piece<unknown>> {
    const shard: KeptShard = kept.get(index) ?? { pieces: [], numbers: new Map() };
    kept.set(index, shard);
    let from = start;
    let number = start === undefined ? 0 : shard.numbers.get(JSON.stringify(start));
    if (number === undefined || shard.ambiguous) return yield* reader.scan(index, from);
    for (; number !== shard.total; number++) {
      const piece = shard.pieces[number];
      const block = piece?.block?.();
      if (!block) break;
      from = piece.next;
      yield { data: block, next: from };
    }
    if (number === shard.total) return;
    for await (const piece of reader.scan(index, from)) yield remember(shard, number++, piece);
    shard.total = number;
  }

  return { shards: reader.shards, signature: reader.signature, metadata: reader.metadata, scan };
}
