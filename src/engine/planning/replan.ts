import TinyQueue from 'tinyqueue';
import { billedTime } from '../billing.ts';
import { isMetered } from '../books.ts';
import { isUncertain } from '../learning/belief.ts';
import { largest, least } from '../lists.ts';
import type { Seconds } from '../model.ts';
import type { Attempt } from '../schedule/records.ts';
import type { Moment, Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { TrackedTask } from '../schedule/tracked-tasks.ts';
import { dueAtOnce } from './due-at-once.ts';
import type { Plan } from './plan.ts';
import { Planner } from './planner.ts';
import { shortestTask } from './pools.ts';
import { reservePlan } from './reserve.ts';
import { aimFor } from './slack.ts';
import { reserveTask, workloadOfTask } from './tracked-task.ts';
import { tasksOf, taskTime, type Workload } from './workload.ts';

/** More tasks than this are dealt several at a time. */
const MOST_DEALS = 100_000;

/** Whether a plan is the cheapest that is safely in time, or ends as soon as it can. */
export type Pace = 'usual' | 'soonest';

/** A task that others can follow: one that runs, or a tracked one that has its place. */
type Predecessor = Pick<Attempt, 'index' | 'cut' | 'node' | 'end'>;

/** Some tasks of one cut, to run `width` at a time once `after` has ended, or at once. */
interface Share {
  readonly cut: number;
  readonly after: Predecessor | undefined;
  readonly width: number;
  tasks: number;
}

/**
 * Reserves time for each of the job's tasks that has none: within the promise if it can, else as
 * soon as is worth it. It takes only free time, so no other promise is the worse for it.
 */
export function replan(job: ScheduledJob, moment: Moment, wanted: Pace = 'usual'): void {
  const { schedule, now } = moment;
  const pace = dueAtOnce(job) > 0 ? 'soonest' : wanted;
  for (const task of [...job.tracked.unplanned]) placeTracked(job, task, moment, pace);
  const cuts = [...job.queues.keys()].filter((cut) => job.queueOf({ cut }).unplanned > 0);
  cuts.sort((a, b) => job.queueOf({ cut: b }).work - job.queueOf({ cut: a }).work);
  cuts.forEach((cut, done) => {
    const shares = sharesOf(job, cut, cuts.length - done);
    for (const share of dealTasks(job, cut, shares, schedule, now)) place(job, share, moment, pace);
  });
}

/** How a cut's tasks may run within `maxParallelism`, which `cutsLeft` cuts have to share. */
function sharesOf(job: ScheduledJob, cut: number, cutsLeft: number): Share[] {
  const tasks = job.queueOf({ cut }).unplanned;
  const width = Math.min(tasks, Math.max(0, Math.ceil(job.spareWidth / cutsLeft)));
  if (width === tasks) return [{ cut, after: undefined, width, tasks }];

  const last = lastTasks(job);
  const own = last.filter((attempt) => attempt.cut === cut);
  const followed = cutsLeft === 1 ? last : own.length > 0 || width > 0 ? own : last.slice(0, 1);
  const shares: Share[] = followed.map((after) => ({ cut, after, width: 1, tasks: 0 }));
  return width > 0 ? [...shares, { cut, after: undefined, width, tasks: 0 }] : shares;
}

/** The tasks that nothing follows yet. */
function lastTasks(job: ScheduledJob): Predecessor[] {
  const { attempts, tracked, reservations } = job;
  // A task on spot may end as late as its standby does.
  const running = [...attempts.values()].map((attempt) => {
    const standby = tracked.byIndex.get(attempt.index)?.place;
    return standby ? { ...attempt, end: Math.max(attempt.end, standby.end) } : attempt;
  });
  const waiting = [...tracked.waiting].flatMap(({ index, place }) =>
    place ? { ...place, index } : [],
  );
  // More pods may run than an edited `maxParallelism` allows, and nothing follows the newest.
  return [...running, ...waiting]
    .filter(({ index }) => !job.successors.has(index))
    .slice(0, Math.max(0, job.mostPods - (reservations.size - tracked.reservations)));
}

/** Deals the tasks that no share has yet, so that all shares end about together. */
function dealTasks(
  job: ScheduledJob,
  cut: number,
  shares: Share[],
  schedule: Schedule,
  now: Seconds,
): Share[] {
  const tasks = job.queueOf({ cut }).unplanned;
  if (shares[0]?.tasks === tasks) return shares;
  const time = shortestTask(job, schedule, cut);
  if (time === Infinity) return [];
  const freeAt = (share: Share): Seconds =>
    (share.after?.end ?? now) + Math.floor(share.tasks / share.width) * time;
  const queue = new TinyQueue([...shares], (a, b) => freeAt(a) - freeAt(b));
  const handful = Math.ceil(tasks / MOST_DEALS);
  for (let dealt = 0; dealt < tasks; dealt += handful) {
    const share = queue.pop();
    if (share === undefined) break;
    share.tasks += Math.min(handful, tasks - dealt);
    queue.push(share);
  }
  return shares.filter((share) => share.tasks > 0);
}

function place(job: ScheduledJob, share: Share, moment: Moment, pace: Pace): void {
  const { schedule } = moment;
  const { cut, tasks, width, after } = share;
  const { work } = job.queueOf(share);
  const isFallback = job.settings.waitsFor !== undefined && pace === 'usual';
  const timing = { margin: job.padding, spread: job.belief.spread, isFallback };
  const workload = tasksOf(job.spec, { tasks, work, width }, schedule, timing);
  const plan = planFor(job, workload, after, moment, pace);
  if (plan) reservePlan(plan, job, schedule, () => cut, after?.index);
}

/** It is planned early, since the job's other tasks may have to follow it. */
function placeTracked(job: ScheduledJob, task: TrackedTask, moment: Moment, pace: Pace): void {
  const { schedule } = moment;
  const mustFollow = job.spareWidth < 1;
  const after = mustFollow ? least(lastTasks(job), ({ end }) => end) : undefined;
  if (mustFollow && after === undefined) return;
  const plan = planFor(job, workloadOfTask(job, task, schedule), after, moment, pace);
  reserveTask(plan, job, task, schedule, { after: after?.index });
}

function planFor(
  job: ScheduledJob,
  workload: Workload,
  after: Predecessor | undefined,
  { schedule, now }: Moment,
  pace: Pace,
): Plan | undefined {
  const { promisedBy } = job.terms;
  const home = after && schedule.nodeOf(after);
  const start = Math.max(now, after?.end ?? now, job.trial?.from ?? now);
  // A plan that is late by less than its margin can absorb is not worth a search of the whole fleet.
  const leeway = largest(workload.fits, (fit) => job.leeway(taskTime(fit, 1)));
  const planner = new Planner({ ...workload, home }, now, { start, end: promisedBy + leeway });
  const plan =
    pace === 'soonest'
      ? planner.soonest(start)
      : (planToStartInTime(job, planner) ??
        planInTime(job, planner) ??
        planner.soonest(Math.min(promisedBy, job.settings.aim)));
  return plan && unlessTooDear(plan, job, planner);
}

/** Only for a job whose tasks must start sooner than its aim asks. */
function planToStartInTime({ spec, settings }: ScheduledJob, planner: Planner): Plan | undefined {
  const aim = (spec.startBy ?? Infinity) + planner.oneTask;
  return aim < settings.aim ? (planner.onAim(aim, aim) ?? planner.soonest(aim)) : undefined;
}

/** Slack may go to save rent, but half of it is kept for the next surprise, if it can be. */
function planInTime(job: ScheduledJob, planner: Planner): Plan | undefined {
  const { settings, belief } = job;
  const { promisedBy } = job.terms;
  const halfway = (Math.max(settings.aim, planner.from) + promisedBy) / 2;
  const safe = aimFor(job, planner.oneTask, { start: planner.from, end: promisedBy });
  const plan = planner.onAim(settings.aim, Math.min(halfway, safe));
  return plan ?? (isUncertain(belief) ? undefined : planner.by(promisedBy));
}

/**
 * A deadline is kept at any rent, unless the job's price is fixed and its own estimate was wrong.
 * Catching up may then cost what it pays, plus one node. Past the deadline, it may cost nothing.
 */
function unlessTooDear(fast: Plan, job: ScheduledJob, planner: Planner): Plan {
  const { spec, terms } = job;
  const keepsPromise = job.isInTime(fast.finish);
  const deadline = Math.max(spec.deadline, terms.promisedBy);
  const mayMeetDeadline = isMetered(spec, terms) && planner.from < deadline;
  if (fast.rent === 0 || mayMeetDeadline || (keepsPromise && !job.provedSlow)) return fast;
  const cheap = planner.thrifty();
  if (cheap === undefined) return fast;
  const { fits } = planner.workload;
  const oneNode = largest(fits, ({ pool }) => pool.rate * billedTime(pool.spec.billing, 0));
  const earnings = fast.finish <= deadline ? (terms.price ?? 0) : 0;
  // The nodes that it runs on already count too, or each new plan could spend as much again.
  const nodes = new Set([...job.attempts.values()].map(({ node }) => node)).size;
  const extra = fast.rent - cheap.rent + Math.max(0, nodes - 1) * oneNode;
  return extra > earnings + (keepsPromise ? oneNode : 0) ? cheap : fast;
}
