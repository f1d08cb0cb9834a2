import type { Span } from '../fleet/calendar.ts';
import type { Fleet } from '../fleet/fleet.ts';
import { largest, sum } from '../lists.ts';

import type { Seconds } from '../model.ts';
import { draft, draftOnPaidTime } from './draft.ts';
import { findOpenings, type Opening } from './openings.ts';
import type { Plan } from './plan.ts';
import { cheapestPurchase } from './purchase.ts';
import { type Pace, taskTime, type Workload } from './workload.ts';

/** Nothing is planned further ahead than this. */
export const FURTHEST: Seconds = 366 * 86_400;

const HALVINGS = 4;

/** A node that is held this many times its start-up wastes little on it. */
const THRIFTY_STARTUPS = 10;

/** Plans one workload, from one time on, against the fleet as it stands. */
export class Planner {
  private openings: readonly Opening[] = [];
  /** The same, with no credit for fall-back nodes, which may never be rented. */
  private firmOpenings: readonly Opening[] = [];
  readonly from: Seconds;

  /** Plans start within `wanted`, and should end within it. */
  constructor(
    readonly workload: Workload,
    fleet: Fleet,
    private readonly now: Seconds,
    wanted: Span,
  ) {
    this.from = wanted.start;
    fleet.refile(now);
    this.survey('likely');
    const { paces, budget } = workload;
    const isTight = paces.every(({ stock, seats }) => stock.vacancies * seats < budget.lanes);
    if (!isTight || this.by(wanted.end)) return;
    // On a pool booked solid this finds nothing, and every later draft is spared the other berths.
    const unlikely = findOpenings(workload, wanted, now, 'all');
    if (draft(workload, unlikely, wanted, now)) this.survey('all');
  }

  by(until: Seconds): Plan | undefined {
    return draft(this.workload, this.firmOpenings, { start: this.from, end: until }, this.now);
  }

  /**
   * Other ways to end by `until`, where some pools are faster than the work needs. One keeps off
   * their paid time, for jobs that need it. One buys only them, and so can use up more slow seats.
   */
  leaning(until: Seconds): Plan[] {
    const { workload, firmOpenings, now } = this;
    const window = { start: this.from, end: until };
    const vacancies = ({ stock }: Pace): number => stock.vacancies;
    const order = { budget: workload.budget, window, now, vacancies };
    const needed = cheapestPurchase(workload.paces, order)?.placement.pace.itemTime ?? 0;
    const faster = workload.paces.filter(({ itemTime }) => itemTime < needed);
    if (faster.length === 0) return [];
    const slowOpenings = firmOpenings.filter(({ pace }) => !faster.includes(pace));
    return [
      draft(workload, slowOpenings, window, now),
      draft({ ...workload, paces: faster }, firmOpenings, window, now),
    ].filter((plan) => plan !== undefined);
  }

  onPaidTime(window: Span): Plan | undefined {
    return draftOnPaidTime(this.workload, this.firmOpenings, window, this.now);
  }

  /** A fall-back: a plan that ends by `until`, and starts as late as it can without much waste. */
  latest(until: Seconds): Plan | undefined {
    const least = Math.max(shortestRun(this.workload), thriftyRun(this.workload));
    for (let span = least; until - span > this.from; span *= 1.5) {
      const window = { start: until - span, end: until };
      const plan = draft(this.workload, this.openings, window, this.now);
      if (plan) return plan;
    }
    return this.by(until);
  }

  /** A plan that takes long enough to waste little on start-up and billing steps. */
  thrifty(): Plan | undefined {
    return this.by(this.from + largest(this.workload.paces, thriftySpan));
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

  private survey(reach: 'likely' | 'all'): void {
    const window = { start: this.from, end: this.from + FURTHEST };
    this.openings = findOpenings(this.workload, window, this.now, reach);
    this.firmOpenings = this.openings.map((opening) =>
      opening.berth.isFallBack ? { ...opening, term: undefined, freeUntil: 0 } : opening,
    );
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

/** How long a node must be held for its start-up and its billing step to cost little. */
function thriftySpan({ stock: { pool } }: Pace): Seconds {
  return Math.max(THRIFTY_STARTUPS * pool.startupTime, pool.billing.increment);
}

/** The thrifty span, or less where the work cannot keep even one node busy for so long. */
function thriftyRun({ budget, paces }: Workload): Seconds {
  return largest(paces, (pace) => {
    const onOneNode = taskTime(pace, Math.ceil(budget.items / pace.seats));
    return Math.min(onOneNode, thriftySpan(pace));
  });
}
