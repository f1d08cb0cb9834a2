import { itemCount, mostTasks, speedOn, totalWork } from '../../engine/cost.ts';
import type { Job, Pool, Seconds } from '../../engine/model.ts';
import type { StartTask } from '../../engine/protocol.ts';
import { podsOn } from '../work.ts';

/** One task's share of a job. */
export interface Piece {
  readonly job: Job;
  readonly index: number;
  readonly firstItem: number;
  readonly items: number;
}

/** How a job sits on a pool. */
interface Fit {
  readonly podsPerNode: number;
  readonly itemTime: Seconds;
  /** The most items of one task. */
  readonly mostItems: number;
  /** The items of a task that runs for one slot. */
  readonly slotItems: number;
}

/** The part of a job that is still to be handed out, cut into tasks as room is found for them. */
export class Backlog {
  private handedOut = { items: 0, tasks: 0 };
  private readonly returned: Piece[] = [];
  private returnedItems = 0;
  private readonly fits = new Map<Pool, Fit>();

  constructor(
    readonly job: Job,
    private readonly slot: Seconds,
  ) {}

  get itemsLeft(): number {
    return itemCount(this.job) - this.handedOut.items + this.returnedItems;
  }

  /**
   * The size of the next task if it ran on `pool`: a slot's work, or more where the bound on tasks
   * calls for it. Zero if that pool is too slow for the bound, or cannot hold the task.
   */
  nextItems(pool: Pool): number {
    const { podsPerNode, mostItems, slotItems } = this.fit(pool);
    if (podsPerNode === 0) return 0;
    if (this.job.work.kind === 'fixed') return 1;
    const again = this.returned.at(-1);
    if (again) return again.items <= mostItems ? again.items : 0;
    const { itemsLeft } = this;
    const needed = Math.ceil(itemsLeft / (mostTasks(this.job) - this.handedOut.tasks));
    return needed > mostItems ? 0 : Math.min(Math.max(needed, slotItems), mostItems, itemsLeft);
  }

  /** How long the next task would run on `pool`. */
  nextDuration(pool: Pool): Seconds {
    return this.nextItems(pool) * this.fit(pool).itemTime;
  }

  /** How long all that is left would run on `pool`, one task after another. */
  timeLeft(pool: Pool): Seconds {
    return this.itemsLeft * this.fit(pool).itemTime;
  }

  podsPerNode(pool: Pool): number {
    return this.fit(pool).podsPerNode;
  }

  /** The rent for one item, with `tasks` tasks to fill a node. Good for comparing pools. */
  cost(pool: Pool, tasks = Infinity): number {
    const { podsPerNode, itemTime } = this.fit(pool);
    return (pool.pricePerHour / Math.min(podsPerNode, tasks)) * itemTime;
  }

  /** How many tasks are left, if all ran on `pool`. */
  tasksLeft(pool: Pool): number {
    return Math.ceil(this.itemsLeft / this.nextItems(pool));
  }

  take(pool: Pool): Piece {
    const again = this.returned.pop();
    this.returnedItems -= again?.items ?? 0;
    if (again) return again;
    const { items: firstItem, tasks: index } = this.handedOut;
    const items = this.nextItems(pool);
    this.handedOut = { items: firstItem + items, tasks: index + 1 };
    return { job: this.job, index, firstItem, items };
  }

  /** The task was lost with its node, and must run again. */
  giveBack(piece: Piece): void {
    this.returned.push(piece);
    this.returnedItems += piece.items;
  }

  private fit(pool: Pool): Fit {
    const known = this.fits.get(pool);
    if (known) return known;
    const { job } = this;
    const itemTime = runTime(job, pool, 1);
    const itemsWithin = (time: Seconds): number => Math.floor(time / itemTime + 1e-6);
    const longest = job.work.kind === 'divisible' ? job.work.maxTaskDuration : undefined;
    const fit = {
      podsPerNode: podsOn(job, pool),
      itemTime,
      mostItems: itemsWithin(longest ?? Infinity),
      slotItems: itemsWithin(this.slot),
    };
    this.fits.set(pool, fit);
    return fit;
  }
}

function runTime(job: Job, pool: Pool, items: number): Seconds {
  return (totalWork(job) * items) / itemCount(job) / speedOn(job, pool);
}

export function startOf(piece: Piece, node: { id: string; pool: Pool }): StartTask {
  const { job, index, firstItem, items } = piece;
  return {
    type: 'start',
    job: job.id,
    index,
    node: node.id,
    duration: runTime(job, node.pool, items),
    ...(job.work.kind === 'divisible' && { items: [firstItem, firstItem + items] }),
  };
}
