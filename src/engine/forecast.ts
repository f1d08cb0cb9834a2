import { podRate, speedOn } from './cost.ts';
import { largest, sum } from './lists.ts';
import type { Forecast, Market, Micros, Seconds } from './model.ts';
import { meanTask } from './planning/mean-task.ts';
import { reliablePools } from './planning/pools.ts';
import { queueSpan } from './planning/queue-times.ts';
import type { Moment } from './schedule/schedule.ts';
import { podsPerNode } from './resources.ts';
import { type Booking, isAttempt, openTasks } from './schedule/records.ts';
import type { ScheduledJob } from './schedule/scheduled-job.ts';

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
  const { ratio } = meanTask(job, moment);
  const task = expectedTime(job, sample, ratio, moment);
  const finish =
    job.settings.waitsInQueue && !job.isLate
      ? Math.min(queuedEnd(job, task, market, moment), job.isProbing ? Infinity : planned)
      : planned;
  const held = sum(job.queues, (queue) => queue.held) * task * podRate(job.spec, pool);
  const cost = job.meter.costAt(now) + costOfBookings(job, ratio, moment) + held;
  return { finish: Math.max(now, finish, earliestEnd(job, moment)), cost: Math.round(cost) };
}

/** What tasks that are held back show already: each will take longer than the oldest has so far. */
export function earliestEnd(job: ScheduledJob, { schedule, now }: Moment): Seconds {
  const held = sum(job.queues, (queue) => queue.held);
  if (held === 0) return 0;
  const pods = sum(reliablePools(job.spec, schedule), ({ size, spec }) => {
    return size * schedule.filters.podsOnNewNode(job.spec, spec);
  });
  const width = Math.max(1, Math.min(pods, job.spec.maxParallelism ?? Infinity));
  return now + Math.ceil(held / width) * job.oldestAge(now);
}

/** The late reservations of a queued job say only when it ends at the latest. */
function queuedEnd(job: ScheduledJob, task: Seconds, market: Market, moment: Moment): Seconds {
  const { schedule, now } = moment;
  const running = largest(job.attempts.values(), (attempt) => job.likelyEnd(attempt), now);
  const { waiting } = job.queueOf({ cut: 0 });
  if (waiting === 0) return running;
  const pools = reliablePools(job.spec, schedule).map(({ spec }) => spec);
  const width = job.attempts.size || Math.min(waiting, job.independent.size) || 1;
  const start = job.attempts.size > 0 ? running : now + largest(pools, (pool) => pool.startupTime);
  const atThisPace = Math.ceil(waiting / width) * task;
  const span = queueSpan(task, pools, market);
  if (atThisPace < span / 2) return start + atThisPace;
  // The fleet is sized for this job, and shrinks with its queue until one node is left.
  const oneNode = Math.min(
    ...pools.map((pool) => podsPerNode(pool.allocatable, job.spec.requests)),
  );
  const shrinking = Math.max(0, Math.log((waiting * task) / span / oneNode));
  return Math.min(job.settings.aim, start + Math.min(atThisPace, span) * (1 + shrinking));
}

/** One task of the booking, if tasks take `ratio` times their stated time. */
function expectedTime(
  job: ScheduledJob,
  booking: Booking,
  ratio: number,
  { schedule }: Moment,
): Seconds {
  const { spec: pool } = schedule.nodeOf(booking);
  if (job.timings.tasks === 0) return job.likelyTime(job.taskTime(booking, pool));
  return (ratio * job.queueOf(booking).work) / speedOn(job.spec, pool);
}

function costOfBookings(job: ScheduledJob, ratio: number, moment: Moment): Micros {
  const { schedule, now } = moment;
  return sum(job.bookings, (booking) => {
    const task = expectedTime(job, booking, ratio, moment);
    const time = isAttempt(booking)
      ? Math.max(0, booking.start + task - now)
      : openTasks(booking) * task;
    return time * podRate(job.spec, schedule.nodeOf(booking).spec);
  });
}
