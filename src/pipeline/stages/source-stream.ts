// Streams the shards of a source that has no index. Several may be read in turn, a piece from each, to mix them.
import { type ShardfeedError, unpackError } from '../../base/errors.ts';
import { digest } from '../../base/random/hash.ts';
import { permutation } from '../../base/random/permutation.ts';
import type { Json } from '../../base/values.ts';
import { bytesIn, countOf } from '../../engine/plan/block.ts';
import type { Piece, StreamReader } from '../../engine/plan/source.ts';
import type { Cursor, Scope } from '../../engine/plan/stage.ts';
import { after, otherData } from '../../engine/reader/cursors.ts';
import { type Segment, segmentCursor } from '../../engine/reader/segments.ts';
import { quiet } from '../../engine/transport/remote.ts';
import type { Parse } from './source-chunks.ts';
import { gapsOf, leftOutOf, pieceRun, shardWarnings } from './source-gaps.ts';

/** A shard by its place in the order of this pass, the records read from it, and where it goes on. */
type LaneState = [place: number, records: number, from: Json];

export type StreamState = { shards: string; begun: number; lanes: LaneState[] };

interface Lane {
  place: number;
  from: Json;
  /** Known only once the pieces so far have been parsed. */
  records: Promise<number>;
  warnings: ReturnType<typeof shardWarnings>;
  pieces: AsyncIterator<Piece<unknown>>;
  coming: Promise<IteratorResult<Piece<unknown>>>;
}

export function streamCursor(scope: Scope, reader: StreamReader<unknown>, parse: Parse, state?: StreamState): Cursor {
  const { spread } = scope.pass;
  const total = reader.shards.length;
  const shardAt = spread ? permutation(spread.key, total) : (place: number): number => place;
  const shards = digest(`${total} ${reader.signature} ${spread?.width}`).slice(0, 8);
  if (state && state.shards !== shards) throw otherData(`the shards of ${scope.label} have changed`);
  const start: StreamState = state ?? { shards, begun: 0, lanes: [] };

  const openLane = ([place, records, from]: LaneState): Lane => {
    const pieces = reader.scan(shardAt(place), from ?? undefined)[Symbol.asyncIterator]();
    const warnings = shardWarnings(scope.runtime.warn);
    return { place, from, records: Promise.resolve(records), warnings, pieces, coming: quiet(pieces.next()) };
  };
  const lanes = start.lanes.map(openLane);
  let begun = start.begun;
  let closed = false;
  // The next shard's first piece is on its way before a lane is free for it.
  let waiting: Lane | undefined;
  const fillLanes = (): void => {
    while (lanes.length < (spread?.width ?? 1) && begun < total) {
      lanes.push(waiting ?? openLane([begun, 0, null]));
      waiting = undefined;
      begun++;
    }
    if (begun < total) waiting ??= openLane([begun, 0, null]);
  };
  const snapshot = async (): Promise<StreamState> => {
    const own = lanes.map(async ({ place, records, from }): Promise<LaneState> => [place, await records, from]);
    return { shards, begun, lanes: await Promise.all(own) };
  };

  let before = Promise.resolve(start);
  const segmentOf = (lane: Lane, piece: Piece<unknown>): Promise<Segment> => {
    const parsed = Promise.all([lane.records, (async () => parse(piece.data))()]);
    lane.records = quiet(
      parsed.then(([first, block]) => {
        lane.warnings.add(block);
        return first + countOf(block) + (block.rejected?.length ?? 0);
      }),
    );
    lane.from = piece.next;
    const states = [before, quiet(snapshot())];
    before = states[1];
    return Promise.all([parsed, ...states]).then(([[first, block], from, end]) => {
      const key = shardAt(lane.place);
      const file = reader.shards[key];
      const part = { file, key, first, count: countOf(block), bytes: bytesIn(block), load: () => block };
      const rows = leftOutOf(block, file, first);
      const run = pieceRun(scope, part, rows, gapsOf(scope, rows));
      const failures = rows.flatMap(({ at, error }) =>
        error && !scope.pass.gaps ? { at, error: unpackError(error) as ShardfeedError } : [],
      );
      const endsBadly = failures.at(-1)?.at === run.count;
      return { run, failures, stateAt: (offset) => (offset === run.count && !endsBadly ? end : after(from, offset)) };
    });
  };

  return segmentCursor(scope, {
    start,
    ahead: scope.runtime.depth,
    async next() {
      while (!closed) {
        fillLanes();
        if (lanes.length === 0) break;
        const { done, value } = await lanes[0].coming;
        const lane = lanes.shift() as Lane;
        if (done) quiet(lane.records.then(lane.warnings.end));
        if (done || closed) continue;
        lane.coming = quiet(lane.pieces.next());
        lanes.push(lane);
        return { segment: segmentOf(lane, value) };
      }
      return undefined;
    },
    close() {
      closed = true;
      for (const lane of waiting ? [...lanes, waiting] : lanes) {
        if (!scope.pass.looking) lane.warnings.end();
        quiet(Promise.resolve(lane.pieces.return?.()));
      }
    },
  });
}
