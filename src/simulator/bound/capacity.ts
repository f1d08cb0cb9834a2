import { rentFor } from '../../engine/billing.ts';
import type { Job, Pool, Seconds } from '../../engine/model.ts';
import { amountOf, podsPerNode } from '../../engine/resources.ts';
import type { Program, Coefficient } from './program.ts';

/** The share of a node, in one respect, that one of the job's tasks takes. */
type Share = (job: Job) => number;

/** One pool's side of the program: the work put on it, and the purchases that must cover it. */
export class Capacity {
  private readonly loads = new Map<number, { job: Job; column: number }[]>();

  constructor(
    readonly pool: Pool,
    private readonly program: Program,
    private readonly slot: Seconds,
  ) {}

  /** A variable for the task-slots that `job` runs here in slot number `t`. */
  use(job: Job, t: number): number {
    const column = this.program.variable();
    const load = this.loads.get(t) ?? [];
    this.loads.set(t, load);
    load.push({ job, column });
    return column;
  }

  /** Adds the purchases and the rows that tie them to the work. Returns their rent, as gains. */
  cover(jobs: readonly Job[]): Coefficient[] {
    const { pool, program } = this;
    const lasts = this.slotsPerPurchase();
    const shares = sharesOf(pool, jobs);
    // Nothing is gained by buying in a slot with no work.
    const purchases = new Map([...this.loads.keys()].map((t) => [t, program.variable()]));
    for (const [t, load] of this.loads) {
      const held: Coefficient[] = [];
      for (let bought = t; bought > t - lasts; bought--) {
        const purchase = purchases.get(bought);
        if (purchase !== undefined) held.push([purchase, 1]);
      }
      const nodes = program.total(held, pool.maxNodes);
      for (const share of shares) {
        program.atMost(
          [...load.map(({ job, column }): Coefficient => [column, share(job)]), [nodes, -1]],
          0,
        );
      }
    }
    const rent = rentFor(pool.pricePerHour, lasts * this.slot);
    return [...purchases.values()].map((purchase) => [purchase, -rent]);
  }

  /** The paper's τ. Billing that does not come in whole slots is relaxed to one slot at a time. */
  private slotsPerPurchase(): number {
    const slots = this.pool.billing.increment / this.slot;
    return Number.isInteger(slots) && !this.pool.existing ? slots : 1;
  }
}

/** Tasks of one size fit a node a whole number of times. Mixed sizes may pack tighter, so each resource gets a row. */
function sharesOf({ allocatable }: Pool, jobs: readonly Job[]): Share[] {
  const sizes = new Set(jobs.map((job) => JSON.stringify(job.requests)));
  if (sizes.size === 1) return [(job) => 1 / podsPerNode(allocatable, job.requests)];
  return Object.entries(allocatable)
    .filter(([, room]) => room > 0)
    .map(
      ([name, room]) =>
        (job) =>
          amountOf(job.requests, name) / room,
    );
}
