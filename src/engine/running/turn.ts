import type { Berth } from '../fleet/berth.ts';
import type { Fleet } from '../fleet/fleet.ts';
import type { Seconds } from '../model.ts';
import type { Action } from '../protocol.ts';
import { Attempt } from './attempt.ts';
import type { Lane } from './lane.ts';
import type { Repairs } from './repairs.ts';

/** One pass of the dispatcher: what it does at one instant. */
export class Turn {
  readonly actions: Action[] = [];

  constructor(
    readonly now: Seconds,
    readonly fleet: Fleet,
    readonly repairs: Repairs,
    private readonly nameNode: (pool: string) => string,
  ) {}

  /** Starts the next task of the lane's batch on a ready berth. The lane itself is not changed. */
  start({ run, batch }: Lane, berth: Berth, end: Seconds): Attempt {
    if (berth.node?.state !== 'ready') throw new Error('A task was started on no node');
    const index = batch.dequeue();
    const attempt = new Attempt(run, batch, index, berth, this.now, end);
    this.actions.push({
      type: 'start',
      job: run.job.id,
      index,
      node: berth.node.id,
      duration: attempt.estimate,
      ...(run.job.work.kind === 'divisible' && { items: batch.items(index) }),
    });
    return attempt;
  }

  rent(berth: Berth): void {
    const { name, startupTime } = berth.pool;
    const id = this.nameNode(name);
    const settlesAt = this.now + startupTime;
    this.fleet.setNode(berth, { id, rentedAt: this.now, state: 'starting', settlesAt });
    berth.stock.purchaseMade(this.now);
    this.actions.push({ type: 'rent', node: id, pool: name });
  }

  release(berth: Berth): void {
    const { node, pool } = berth;
    if (node === undefined) return;
    const settlesAt = this.now + pool.releaseTime;
    this.fleet.setNode(berth, {
      id: node.id,
      rentedAt: node.rentedAt,
      state: 'releasing',
      settlesAt,
    });
    this.actions.push({ type: 'release', node: node.id });
  }
}
