// Opens stages. Random access, partitions and resume are handled here, once, for all of them.

import { derive, hashText } from '../../base/random/hash.ts';
import type { Json } from '../../base/values.ts';
import { RUNS_ON_SHARES } from '../plan/kinds.ts';
import { planOf } from '../plan/plan.ts';
import { passOfInput, readsAhead } from '../plan/requests.ts';
import type { Address, Run } from '../plan/run.ts';
import type { Cursor, Pass, Runtime, Scope, Stage, View } from '../plan/stage.ts';
import { labelOf } from '../plan/tree.ts';
import { discard, isSkipping, otherData } from './cursors.ts';
import { lastingCursor } from './lasting.ts';
import { deal } from './partition.ts';
import { partitionsOf, type ScanState, scan } from './scan.ts';

/** What a stage is told when every partition runs all of it. */
const WHOLE = { share: undefined, racing: false };

export class StageScope implements Scope {
  readonly stage: Stage;
  readonly address: Address;
  readonly pass: Pass;
  readonly runtime: Runtime;
  readonly label: string;
  readonly key: number;
  readonly #streaming: boolean;

  constructor(stage: Stage, address: Address, pass: Pass, runtime: Runtime, streaming = false) {
    this.stage = stage;
    this.address = address;
    this.pass = pass;
    this.runtime = runtime;
    this.label = labelOf(stage);
    this.key = hashText(this.label, pass.key);
    this.#streaming = streaming;
  }

  #with(changes: Partial<Pass>, streaming = false): StageScope {
    return new StageScope(this.stage, this.address, { ...this.pass, ...changes }, this.runtime, streaming);
  }

  input(index = 0, changes?: Partial<Pass>): Scope {
    const { stage, runtime } = this;
    const pass = { ...passOfInput(stage, this.pass, this.#streaming, runtime.tolerant), ...changes };
    // A limit counts the items of one stage, so it holds only while each of them is one of the input's.
    if (pass.share && stage.kind !== 'map' && stage.kind !== 'take') pass.share = { ...pass.share, limit: undefined };
    return new StageScope(stage.inputs.at(index) as Stage, `${this.address}/${index}`, pass, runtime);
  }

  branch(index: number, variant = 0, changes?: Partial<Pass>): Scope {
    const key = derive(derive(this.key, index), variant);
    const { share, spread } = passOfInput(this.stage, this.pass, this.#streaming, this.runtime.tolerant);
    if (this.stage.endless) this.runtime.activity.round();
    const own = { key, share: share && { ...share, uneven: undefined }, spread: spread && { ...spread, key } };
    return this.input(index, { ...own, ...changes });
  }

  count(counter: string, amount?: number): void {
    if (!this.pass.looking) this.runtime.count(`${this.label}.${counter}`, amount);
  }

  async index(force = false): Promise<View | undefined> {
    // A view holds the items of all partitions, so they must agree on it.
    const view = await this.stage.index?.(this.pass.share ? this.#with(WHOLE) : this, force);
    if (view) this.runtime.indexed.add(this.stage);
    return view;
  }

  async open(given?: Json): Promise<Cursor> {
    const { share } = this.pass;
    const state = given ?? undefined;
    if (isSkipping(state)) {
      const cursor = await this.#with(WHOLE).open(state.from);
      try {
        if ((await discard(cursor, state.skip)) < state.skip) throw otherData(`${this.label} now has fewer items`);
      } catch (error) {
        cursor.close();
        throw error;
      }
      return share ? deal(cursor, share) : cursor;
    }
    const view = await this.#with({ partitions: partitionsOf(state as ScanState, this) }).index();
    if (view) return scan(this, view, state as ScanState);
    if ((state as ScanState | undefined)?.data !== undefined) throw otherData(`${this.label} has lost its index`);
    const dealt = share && !RUNS_ON_SHARES.includes(this.stage.kind);
    const cursor = await this.#with(dealt ? WHOLE : {}, true).#stream(state);
    return dealt ? deal(cursor, share) : cursor;
  }

  #stream(state: Json | undefined): Promise<Cursor> {
    const { stage, runtime } = this;
    const open = (): Promise<Cursor> => stage.open?.(this, state as never) as Promise<Cursor>;
    return planOf(stage).live && readsAhead(stage, runtime.tolerant) ? lastingCursor(this, open) : open();
  }

  call(input: Run, positions: Float64Array, more?: Parameters<Scope['call']>[2]): Run {
    const { share } = this.pass;
    // The cursor of a live source may have outlasted the pass that opened it.
    const epoch = planOf(this.stage).live ? this.runtime.epoch : this.pass.epoch;
    // Partitions count their own positions, and must not repeat each other's draws.
    const key = share ? derive(this.key, share.index + 1) : this.key;
    return { kind: 'call', count: positions.length, address: this.address, key, epoch, positions, input, ...more };
  }
}
