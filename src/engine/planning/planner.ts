import type { Span } from '../fleet/calendar.ts';
import type { Fleet } from '../fleet/fleet.ts';
import { sum } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { draft } from './draft.ts';
import { findOpenings, type Opening } from './openings.ts';
import type { Plan } from './plan.ts';
import { taskTime, type Workload } from './workload.ts';

/** Nothing is planned further ahead than this. */
export const FURTHEST: Seconds = 366 * 86_400;

const HALVINGS = 4;

/** Plans one workload, from one time on, against the fleet as it stands. */
export class Planner {
  private readonly openings: readonly Opening[];

  constructor(
    readonly workload: Workload,
    fleet: Fleet,
    private readonly now: Seconds,
    readonly from: Seconds = now,
  ) {
    fleet.refile(now);
    this.openings = findOpenings(workload, { start: from, end: from + FURTHEST }, now);
  }

  by(until: Seconds): Plan | undefined {
    return this.within({ start: this.from, end: until });
  }

  within(window: Span): Plan | undefined {
    return draft(this.workload, this.openings, window, this.now);
  }

  /** A plan that ends by `until` and starts about as late as any can. */
  latest(until: Seconds): Plan | undefined {
    for (let span = shortestRun(this.workload); until - span > this.from; span *= 1.5) {
      const plan = this.within({ start: until - span, end: until });
      if (plan) return plan;
    }
    return this.by(until);
  }

  /** A plan that ends nearly as soon as any can, where none ends by `tooSoon`. */
  soonest(tooSoon: Seconds, latest = this.from + FURTHEST): Plan | undefined {
    let low = Math.max(tooSoon, this.from);
    let step = Math.max(1, shortestRun(this.workload) / 4);
    let plan: Plan | undefined;
    while (low < latest) {
      const until = Math.min(latest, low + step);
      plan = this.by(until);
      if (plan) break;
      low = until;
      step *= 2;
    }
    for (let i = 0; plan && i < HALVINGS; i++) {
      const middle = (low + plan.finish) / 2;
      const sooner = this.by(middle);
      if (sooner) plan = sooner;
      else low = middle;
    }
    return plan;
  }
}

/** How long the work takes on its fastest pool if every node is up and empty. */
export function shortestRun({ budget, paces }: Workload): Seconds {
  const seats = sum(
    paces,
    (pace) => pace.seats * Math.max(pace.stock.size, pace.stock.berths.size),
  );
  const items = Math.ceil(budget.items / Math.min(budget.lanes, seats));
  const runs = paces.map((pace) => {
    const tasks = Math.ceil(items / pace.itemsPerTask);
    return tasks * taskTime(pace, Math.ceil(items / tasks));
  });
  return seats > 0 ? Math.min(...runs) : Infinity;
}
