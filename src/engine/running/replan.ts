import TinyQueue from 'tinyqueue';
import { billedTime } from '../billing.ts';
import type { Fleet } from '../fleet/fleet.ts';
import { largest } from '../lists.ts';
import type { Seconds } from '../model.ts';
import type { Plan } from '../planning/plan.ts';
import { Planner } from '../planning/planner.ts';
import { firmStocks, tasksOf, taskTime } from '../planning/workload.ts';
import type { Attempt } from './attempt.ts';
import type { Batch } from './batch.ts';
import { book } from './commit.ts';
import type { Run } from './run.ts';

/** Tasks for the lanes that open when `after` ends, or at once. */
interface Share {
  readonly after: Attempt | undefined;
  readonly lanes: number;
  tasks: number;
}

/**
 * Finds a place for each of the run's tasks that has none: within the promise if it can, else as
 * soon as is worth it. It takes only free room, so no other promise is the worse for it.
 */
export function replan(run: Run, fleet: Fleet, now: Seconds): void {
  const needy = run.batches.filter((batch) => batch.unplanned > 0);
  needy.sort((a, b) => b.work - a.work);
  needy.forEach((batch, done) => {
    for (const share of shareOut(run, batch, needy.length - done, fleet, now)) {
      place(run, batch, share, fleet, now);
    }
  });
}

/** Deals a batch's tasks to the lanes that the run may open, so that all end about together. */
function shareOut(run: Run, batch: Batch, rivals: number, fleet: Fleet, now: Seconds): Share[] {
  const tasks = batch.unplanned;
  const spare = Math.min(tasks, Math.max(0, Math.ceil(run.spareLanes / rivals)));
  if (spare === tasks) return [{ after: undefined, lanes: spare, tasks }];

  const ending = [...run.attempts.values()].filter((attempt) => attempt.next === undefined);
  const own = ending.filter((attempt) => attempt.batch === batch);
  const heirs = rivals === 1 ? ending : own.length > 0 || spare > 0 ? own : ending.slice(0, 1);
  const shares: Share[] = heirs.map((after) => ({ after, lanes: 1, tasks: 0 }));
  if (spare > 0) shares.push({ after: undefined, lanes: spare, tasks: 0 });

  const time = Math.min(...fleet.stocks.map((stock) => run.taskTime(batch, stock)));
  if (time === Infinity) return [];
  const freeAt = (share: Share): Seconds =>
    (share.after?.end ?? now) + Math.floor(share.tasks / share.lanes) * time;
  const queue = new TinyQueue([...shares], (a, b) => freeAt(a) - freeAt(b));
  for (let dealt = 0; dealt < tasks; dealt++) {
    const share = queue.pop();
    if (share === undefined) break;
    share.tasks += 1;
    queue.push(share);
  }
  return shares.filter((share) => share.tasks > 0);
}

function place(run: Run, batch: Batch, share: Share, fleet: Fleet, now: Seconds): void {
  const { job, course } = run;
  const stocks = firmStocks(job, fleet.stocks);
  const tasks = { tasks: share.tasks, work: batch.work, lanes: share.lanes };
  const workload = { ...tasksOf(job, tasks, stocks, course.margin), home: share.after?.berth };
  const start = Math.max(now, share.after?.end ?? now);
  // A plan that is late by less than its margin can absorb is not worth a search of the whole fleet.
  const leeway = largest(workload.paces, (pace) => run.leeway(taskTime(pace, 1)));
  const planner = new Planner(workload, fleet, now, { start, end: run.terms.promisedBy + leeway });
  const plan = planInTime(run, planner) ?? planner.soonest(run.terms.promisedBy);
  if (plan === undefined) return;
  const [lane] = book(unlessTooDear(plan, run, planner), run, fleet, () => batch);
  if (share.after) lane?.follow(share.after);
}

function planInTime({ course, terms }: Run, planner: Planner): Plan | undefined {
  const { aim, waitsForSpot } = course;
  const onAim = waitsForSpot ? planner.latest(aim) : planner.by(aim);
  if (onAim && (waitsForSpot || onAim.rent === 0)) return onAim;
  // Half the slack may go to save rent. The rest is kept for the next surprise, if it can be.
  const relaxed = planner.by((Math.max(aim, planner.from) + terms.promisedBy) / 2);
  if (onAim && relaxed) return relaxed.rent < onAim.rent ? relaxed : onAim;
  return onAim ?? relaxed ?? planner.by(terms.promisedBy);
}

/**
 * A promise is kept at any rent, unless the job's own estimate was wrong. Otherwise all its haste
 * may cost what it pays, which past its deadline is nothing, and one node more to keep the promise.
 */
function unlessTooDear(hasty: Plan, run: Run, planner: Planner): Plan {
  const keepsPromise = run.isInTime(hasty.finish);
  if (hasty.rent === 0 || (keepsPromise && !run.hasOverrun)) return hasty;
  const thrifty = planner.thrifty();
  if (thrifty === undefined || thrifty.rent >= hasty.rent) return hasty;

  const { paces } = planner.workload;
  const oneNode = largest(paces, ({ stock }) => stock.rate * billedTime(stock.pool.billing, 0));
  const earnings = hasty.finish <= run.job.deadline ? run.terms.price : 0;
  const spent = run.spentOnHaste + hasty.rent - thrifty.rent;
  if (spent > earnings + (keepsPromise ? oneNode : 0)) return thrifty;
  run.spentOnHaste = spent;
  return hasty;
}
