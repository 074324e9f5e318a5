// Opens stages. Random access, partitions and resume are handled here, once, for all of them.

import { derive, hashText } from '../../base/random/hash.ts';
import type { Json } from '../../base/values.ts';
import type { Address, Run } from '../plan/run.ts';
import type { Cursor, Pass, Runtime, Scope, Stage, View } from '../plan/stage.ts';
import { labelOf } from '../plan/tree.ts';
import { discard, isSkipping, otherData } from './cursors.ts';
import { deal } from './partition.ts';
import { type ScanState, scan, segmentsOf } from './scan.ts';

export class StageScope implements Scope {
  readonly stage: Stage;
  readonly address: Address;
  readonly pass: Pass;
  readonly runtime: Runtime;
  readonly label: string;
  readonly key: number;

  constructor(stage: Stage, address: Address, pass: Pass, runtime: Runtime) {
    this.stage = stage;
    this.address = address;
    this.pass = pass;
    this.runtime = runtime;
    this.label = labelOf(stage);
    this.key = hashText(this.label, pass.key);
  }

  #with(changes: Partial<Pass>): StageScope {
    return new StageScope(this.stage, this.address, { ...this.pass, ...changes }, this.runtime);
  }

  input(index = 0, changes?: Partial<Pass>): Scope {
    const pass = { ...this.pass, segments: 1, spread: undefined, ...changes };
    return new StageScope(this.stage.inputs.at(index) as Stage, `${this.address}/${index}`, pass, this.runtime);
  }

  branch(index: number, variant = 0): Scope {
    const { share, spread } = this.pass;
    const key = derive(derive(this.key, index), variant);
    // Stages that pair items up have a `group`, and need their inputs in order.
    const own = spread && !this.stage.group ? { ...spread, key } : undefined;
    return this.input(index, { key, share: share && { ...share, uneven: undefined }, spread: own });
  }

  async index(force = false): Promise<View | undefined> {
    // A view holds the items of all partitions, so they must agree on it.
    return this.stage.index?.(this.pass.share ? this.#with({ share: undefined }) : this, force);
  }

  async open(given?: Json): Promise<Cursor> {
    const { share } = this.pass;
    const state = given ?? undefined;
    if (isSkipping(state)) {
      const cursor = await this.#with({ share: undefined }).open(state.from);
      try {
        if ((await discard(cursor, state.skip)) < state.skip) throw otherData(`${this.label} now has fewer items`);
      } catch (error) {
        cursor.close();
        throw error;
      }
      return share ? deal(cursor, share) : cursor;
    }
    const view = await this.#with({ segments: segmentsOf(state as ScanState, this) }).index();
    if (view) return scan(this, view, state as ScanState);
    if ((state as ScanState | undefined)?.data !== undefined) throw otherData(`${this.label} has lost its index`);
    const dealt = share && !this.stage.lockstep;
    const cursor = (await this.stage.open?.(dealt ? this.#with({ share: undefined }) : this, state as never)) as Cursor;
    return dealt ? deal(cursor, share) : cursor;
  }

  call(input: Run, positions: Float64Array, more?: Parameters<Scope['call']>[2]): Run {
    const { epoch, share } = this.pass;
    // Partitions count their own positions, and must not repeat each other's draws.
    const key = share ? derive(this.key, share.index + 1) : this.key;
    return { kind: 'call', count: positions.length, address: this.address, key, epoch, positions, input, ...more };
  }
}
