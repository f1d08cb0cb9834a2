import { longestTask } from '../cost.ts';
import type { Interruptions } from '../learning/interruptions.ts';
import { groupBy, sum } from '../lists.ts';
import { zonesFor } from '../placement/selectors.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import type { Schedule } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { ScheduledNode } from '../schedule/scheduled-node.ts';
import { INSTANT } from '../time.ts';
import type { Cycle } from './cycle.ts';
import { fallbackIn } from './spot-tasks.ts';

/** By what a waiting pod would cost, with whole nodes and lost tries. Nodes on their way come first. */
export function inOrderOfCost(
  willing: ReadonlyMap<NodePool, readonly ScheduledJob[]>,
  risks: Interruptions,
  cycle: Cycle,
): NodePool[] {
  if (willing.size < 2) return [...willing.keys()];
  const costs = [...willing].map(([pool, jobs]) => {
    let [pods, nodes, tries] = [0, 0, 0];
    for (const job of jobs) {
      const wanted = podsWanted(job, pool, cycle);
      const task = longestTask(job.spec);
      pods += wanted;
      nodes += wanted / podsOnNode(job, pool, cycle.schedule);
      tries += (wanted * risks.expectedTime(pool.spec.name, task)) / task;
    }
    const cost = pods > 0 ? (Math.ceil(nodes - INSTANT) * pool.rate * tries) / pods ** 2 : Infinity;
    return { pool, cost: [...pool.nodes].some(isUnused) ? 0 : cost };
  });
  return costs
    .filter(({ cost }) => cost < Infinity)
    .sort((a, b) => a.cost - b.cost)
    .map(({ pool }) => pool);
}

/** A node that has come and started nothing counts too: more like it would not help. */
function isUnused({ liveMachine, bookings }: ScheduledNode): boolean {
  return liveMachine !== undefined && bookings.size === 0;
}

/** `unserved` is the share of each job's waiting pods that no pool has taken on yet; at first, all. */
export function rentNodes(
  jobs: readonly ScheduledJob[],
  unserved: Map<ScheduledJob, number>,
  pool: NodePool,
  cycle: Cycle,
): void {
  const { now, schedule } = cycle;
  const shareOf = (job: ScheduledJob): number => unserved.get(job) ?? 1;
  const zoneOf = ({ spec }: ScheduledJob): string | undefined => {
    const zones = zonesFor(spec, pool.spec);
    return zones.find((zone) => !pool.backOff(zone).holdsAt(now)) ?? zones[0];
  };
  const waiting = jobs.filter(
    (job) => shareOf(job) > 0 && schedule.filters.mayRentFrom(job.spec, pool.spec.name),
  );
  for (const [zone, inZone] of groupBy(waiting, zoneOf)) {
    const backOff = pool.backOff(zone);
    if (backOff.holdsAt(now)) continue;
    const wanted = sum(
      inZone,
      (job) => (shareOf(job) * podsWanted(job, pool, cycle)) / podsOnNode(job, pool, schedule),
    );
    if (wanted === 0) continue;
    let coming = sum(pool.nodes, (node) => Number(isUnused(node) && (!zone || node.zone === zone)));
    for (; coming < wanted - INSTANT && pool.vacancies > 0 && !backOff.holdsAt(now); coming++) {
      cycle.rent(schedule.fleet.addNode(pool, zone));
    }
    const left = coming < wanted - INSTANT ? 1 - coming / wanted : 0;
    for (const job of inZone) unserved.set(job, shareOf(job) * left);
  }
}

function podsWanted(job: ScheduledJob, pool: NodePool, { now, schedule }: Cycle): number {
  const readyAt = pool.readyAt(now);
  let [firsts, lasts] = [0, 0];
  for (const reservation of job.reservations) {
    const side = fallbackIn(reservation, pool, readyAt, schedule);
    if (side === 'first') firsts += 1;
    if (side === 'last') lasts += 1;
  }
  return firsts + Math.min(lasts, job.spareWidth);
}

export function podsOnNode({ spec }: ScheduledJob, pool: NodePool, { filters }: Schedule): number {
  return filters.podsOnNewNode(spec, pool.spec);
}
