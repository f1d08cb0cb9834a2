// Which pools a waiting task may go to. Size and spot are each a price and a risk.
import { isUncertain, meanOver } from '../learning/belief.ts';
import { least } from '../lists.ts';
import type { Micros, Seconds } from '../model.ts';
import { reliablePools, spotPools } from '../planning/pools.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { openTasks, type Reservation } from '../schedule/records.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { HOUR, INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { slowTask } from './slow-tasks.ts';

/** The work that is in sight keeps a shared node busy for about this long. */
const BUSY_FOR: Seconds = 6 * HOUR;
/** The chance that no later work comes to share the node with a task that outlasts it. */
const LEFT_ALONE = 0.5;
/** Work packs better if it all shares the same nodes, so a small risk bars none. */
const TOO_DEAR = 1.1;

/** The pools whose shared nodes suit a waiting job. */
export interface PoolChoice {
  readonly spot: readonly NodePool[];
  readonly reliable: readonly NodePool[];
}

export function poolsFor(job: ScheduledJob, cycle: Cycle): PoolChoice {
  const { schedule, memory } = cycle;
  const reliable = reliablePools(job.spec, schedule);
  const onDemand = Math.min(...reliable.map((pool) => taskPrice(job, pool, cycle)));
  const spot = spotPools(job.spec, schedule, ({ spec }) =>
    memory.supply.hasLosses(spec.name),
  ).filter(
    (pool) =>
      taskPrice(job, pool, cycle) < onDemand && cycle.now <= lastStartOnSpot(job, pool, cycle),
  );
  return {
    spot: notTooLarge(spot, job, cycle),
    reliable: job.settings.waitsFor === 'room' ? notTooLarge(reliable, job, cycle) : [],
  };
}

/** What one task costs on a full node of the pool, tries that are lost with a spot node included. */
export function taskPrice(job: ScheduledJob, pool: NodePool, cycle: Cycle): Micros {
  const task = job.meanTime({ cut: 0 }, pool.spec);
  const time = isSpot(pool) ? cycle.memory.supply.expectedTime(pool.spec.name, task) : task;
  return (pool.rate * time) / podsOnNode(job, pool, cycle);
}

export function podsOnNode({ spec }: ScheduledJob, pool: NodePool, { schedule }: Cycle): number {
  return schedule.filters.podsOnNewNode(spec, pool.spec);
}

export function isSpot({ spec }: NodePool): boolean {
  return spec.capacityType === 'spot';
}

/** Which of a reservation's tasks could run on spot until `end`, and still fall back on it. */
export function fallbackIn(
  from: Reservation,
  end: Seconds,
  { schedule }: Cycle,
): 'first' | 'last' | undefined {
  if (openTasks(from) < 1) return undefined;
  const fallBackAt = end + schedule.nodeOf(from).spec.startupTime - INSTANT;
  if (from.after === undefined && fallBackAt <= from.start) return 'first';
  const lastOpen = from.start + (openTasks(from) - 1) * from.taskTime;
  return schedule.jobOf(from).spareWidth > 0 && fallBackAt <= lastOpen ? 'last' : undefined;
}

/**
 * Whether a task may go to spot with no time kept for it. A job that waits for room has slack that
 * its plan leaves unused, and needs no place kept where a node can always be rented.
 */
export function needsNoFallback(from: Reservation, { schedule }: Cycle): boolean {
  const job = schedule.jobOf(from);
  const { pool } = schedule.nodeOf(from);
  const isRoomy = !pool.isShort && pool.vacancies > job.attempts.size;
  return isRoomy && job.settings.waitsFor === 'room' && isUncertain(job.belief);
}

/** When the job's waiting tasks stop going to spot: for want of slack, or since its fallback is due. */
export function leavesSpotAt(job: ScheduledJob, pool: NodePool, cycle: Cycle): Seconds {
  const fallsBackAt = least(job.open, ({ start }) => start)?.start ?? Infinity;
  return Math.min(fallsBackAt - pool.spec.startupTime, lastStartOnSpot(job, pool, cycle));
}

/** Until then, even a slow task could start there, be lost at its very end, and run again in time. */
function lastStartOnSpot(job: ScheduledJob, { spec }: NodePool, cycle: Cycle): Seconds {
  const pull = cycle.schedule.images.onNewNode(job.spec, spec.name);
  return job.terms.promisedBy - 2 * (pull + slowTask(job, spec, cycle)) - spec.startupTime;
}

/** Leaves out the large nodes that one of the job's tasks may hold alone for longer than they save. */
function notTooLarge(
  pools: readonly NodePool[],
  job: ScheduledJob,
  cycle: Cycle,
): readonly NodePool[] {
  if (pools.length < 2) return pools;
  const timeLeft = job.terms.promisedBy - cycle.now;
  const tasks = Math.min(job.mostPods, job.attempts.size + job.queueOf({ cut: 0 }).waiting);
  const priceOn = (pool: NodePool): Micros => {
    const pods = podsOnNode(job, pool, cycle);
    const idleShare = Math.max(0, 1 / tasks - 1 / pods);
    const time = meanOver(job.belief, job.meanTime({ cut: 0 }, pool.spec), (time) => {
      const held = Math.min(time, timeLeft);
      return held / pods + LEFT_ALONE * idleShare * Math.max(0, held - BUSY_FOR);
    });
    return pool.rate * time;
  };
  const best = least(pools, priceOn);
  if (best === undefined || best.vacancies === 0 || best.hasFailed) return pools;
  const limit = TOO_DEAR * priceOn(best);
  return pools.filter((pool) => pool.rate <= best.rate || priceOn(pool) <= limit);
}
