import { podRate } from '../cost.ts';
import type { Forecast } from '../forecast.ts';
import { largest, sum } from '../lists.ts';
import type { Job, Market, Micros, Pool, Seconds } from '../model.ts';
import { reliablePools } from './pools.ts';
import { queueSpan } from './slack.ts';
import { podsInPools } from './trial.ts';
import { podsPerNode } from '../resources.ts';
import { isAttempt, openTasks } from '../schedule/records.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';

/** Tasks that wait for shared nodes. */
interface Backlog {
  readonly tasks: number;
  readonly task: Seconds;
  /** How many pods it may run at one time, and how many it does. */
  readonly width: number;
  readonly running: number;
}

/** When the job should end and what its pods will have cost; undefined while it has no plan. */
export function forecastOf(
  job: ScheduledJob,
  market: Market,
  moment: Moment,
): Forecast | undefined {
  const { schedule, now } = moment;
  const planned = job.expectedBy;
  const [sample] = job.bookings;
  if (planned === undefined || sample === undefined) return undefined;
  const { spec: pool } = schedule.nodeOf(sample);
  const task = job.meanTime({ cut: sample.cut }, pool);
  const isServed = job.settings.waitsFor === 'room' || job.fallbacks.size > 0;
  const finish = isServed ? Math.min(planned, queuedEnd(job, task, market, moment)) : planned;
  const held = sum(job.queues, (queue) => queue.held) * task * podRate(job.spec, pool);
  const cost = job.meter.costAt(now) + costOfBookings(job, moment) + held;
  return { finish: Math.max(now, finish, earliestEnd(job, moment)), cost: Math.round(cost) };
}

/** What tasks that are held back show already: each will take longer than the oldest has so far. */
export function earliestEnd(job: ScheduledJob, { schedule, now }: Moment): Seconds {
  const { held, reserved } = job.queueOf({ cut: 0 });
  if (held === 0) return 0;
  const width = Math.min(job.spec.maxParallelism ?? Infinity, podsInPools(job.spec, schedule));
  return now + Math.ceil((held + reserved) / width) * job.oldestAge(now);
}

/** How long the provisioner takes over a backlog, if no other work is waiting. */
export function timeToRun(
  job: Job,
  backlog: Backlog,
  pools: readonly Pool[],
  market: Market,
): Seconds {
  const { tasks, task, width, running } = backlog;
  const oneNode = Math.min(...pools.map((pool) => podsPerNode(pool.allocatable, job.requests)));
  const atFewest = Math.ceil(tasks / Math.min(width, Math.max(oneNode, running))) * task;
  const span = queueSpan(task, pools, market);
  // The fleet shrinks with its backlog, until one node is left.
  const shrinking = span * (1 + Math.max(0, Math.log((tasks * task) / span / oneNode)));
  const run = Math.max(Math.min(atFewest, shrinking), Math.ceil(tasks / width) * task);
  return run + (running > 0 ? 0 : largest(pools, (pool) => pool.startupTime));
}

/** The late reservations of a job that waits say only when it ends at the latest. */
function queuedEnd(job: ScheduledJob, task: Seconds, market: Market, moment: Moment): Seconds {
  const { schedule, now } = moment;
  const apart = [...job.tracked.waiting].flatMap(({ place }) => place ?? []);
  const running = largest([...job.attempts.values(), ...apart], (each) => job.likelyEnd(each), now);
  const tasks = sum(job.queues, ({ waiting }) => waiting);
  if (tasks === 0) return running;
  const pools = reliablePools(job.spec, schedule).map(({ spec }) => spec);
  const backlog = { tasks, task, width: job.mostPods, running: job.attempts.size };
  return running + timeToRun(job.spec, backlog, pools, market);
}

function costOfBookings(job: ScheduledJob, { schedule, now }: Moment): Micros {
  return sum(job.bookings, (booking) => {
    if (!isAttempt(booking) && booking.role !== undefined) return 0;
    const { spec: pool } = schedule.nodeOf(booking);
    const task = job.meanTime(booking, pool);
    const time = isAttempt(booking)
      ? Math.max(0, booking.start + task - now)
      : openTasks(booking) * task;
    return time * podRate(job.specOf(booking), pool);
  });
}
