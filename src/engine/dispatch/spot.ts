import type { Interruptions } from '../learning/interruptions.ts';
import { sum } from '../lists.ts';
import { spotPools } from '../planning/pools.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { Cycle } from './cycle.ts';
import { inOrderOfCost, podsOnNode, rentNodes } from './spot-nodes.ts';
import { startTasks } from './spot-tasks.ts';

/**
 * Runs waiting tasks on spot nodes, and rents more of those. A task goes there only if it would end
 * before a node had to be rented for its reservation, and that reservation is kept until it does.
 */
export function useSpot(risks: Interruptions, cycle: Cycle): void {
  const { schedule } = cycle;
  if (schedule.jobs.waitingForSpot.size === 0) return;
  const willing = willingJobsByPool(risks, schedule);
  for (const [pool, jobs] of [...willing].sort(([a], [b]) => a.rate - b.rate)) {
    if (pool.nodes.size > 0) startTasks(jobs, pool, cycle);
  }
  // Nodes for the same work must not be ordered from two pools at once.
  const unserved = new Map<ScheduledJob, number>();
  for (const pool of inOrderOfCost(willing, risks, cycle)) {
    rentNodes(willing.get(pool) ?? [], unserved, pool, cycle);
  }
}

/** For each spot pool, the jobs that would save by it, the most urgent first. */
function willingJobsByPool(
  risks: Interruptions,
  schedule: Schedule,
): Map<NodePool, ScheduledJob[]> {
  const byPool = new Map<NodePool, ScheduledJob[]>();
  const jobs = [...schedule.jobs.waitingForSpot].filter(
    ({ reservations }) => reservations.size > 0,
  );
  for (const job of jobs.sort((a, b) => a.settings.aim - b.settings.aim)) {
    for (const pool of spotPools(job.spec, schedule, ({ spec }) => risks.hasLosses(spec.name))) {
      if (!isWorthTheRisk(job, pool, risks, schedule)) continue;
      const others = byPool.get(pool);
      if (others) others.push(job);
      else byPool.set(pool, [job]);
    }
  }
  return byPool;
}

/** Notes how many spot nodes are held, and where none are to be had. */
export function watchSpot(risks: Interruptions, { now, schedule }: Cycle): void {
  for (const pool of schedule.fleet.spotPools) {
    const nodes = sum(pool.nodes, ({ isReady }) => Number(isReady));
    risks.watch(pool.spec.name, { nodes, isRefusing: pool.backOff().holdsAt(now) }, now);
  }
}

/** A long task is lost more often, and loses more each time. */
function isWorthTheRisk(
  job: ScheduledJob,
  pool: NodePool,
  risks: Interruptions,
  schedule: Schedule,
): boolean {
  const [reservation] = job.reservations;
  if (reservation === undefined) return false;
  const podRate = (of: NodePool): number => of.rate / podsOnNode(job, of, schedule);
  const onSpot = risks.expectedTime(pool.spec.name, job.taskTime(reservation, pool.spec));
  return onSpot * podRate(pool) < reservation.taskTime * podRate(schedule.nodeOf(reservation).pool);
}
