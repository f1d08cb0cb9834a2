import { periodStart } from '../books.ts';
import { bareCost, bareCostOn, isFastEnough, speedOn, totalWork } from '../cost.ts';
import { bonusFor } from '../learning/periods.ts';
import type { Job, Market, Micros, Seconds } from '../model.ts';
import { listRent, type Plan } from '../planning/plan.ts';
import { Planner, shortestRun } from '../planning/planner.ts';
import { reliablePools } from '../planning/pools.ts';
import { taskTime, type Workload, workloadOf } from '../planning/workload.ts';
import type { NodePool } from '../schedule/node-pool.ts';
import { INSTANT, roundDown } from '../time.ts';
import { valueAt } from '../value.ts';
import { finishTimes } from './finish-times.ts';
import { type Policy, type Proposal, reliableWorkload, type Situation, worthOf } from './policy.ts';

/** The paper weighs every slot. Past this many, we weigh this many. */
const FINISH_TIMES = 24;

/** Algorithm 1 of Zheng, Pan and Liu (2021). */
export const paper: Policy = (job, situation, thorough) => {
  const { now, market, schedule, memory, estimate } = situation;
  const pools = reliablePools(job, schedule)
    .filter(({ spec }) => isFastEnough(job, spec))
    .sort((a, b) => bareCostOn(job, a.spec, a.rate) - bareCostOn(job, b.spec, b.rate));
  const soonest = now + shortestRun(workloadOf(job, schedule, estimate, pools));
  const { current, previous } = memory.periods.at(now, market);
  const bonus = bonusFor(market, [previous ?? market.priors ?? current]);

  const options = finishTimes(job, { now, soonest, slot: market.slot }, FINISH_TIMES).map(
    (time) => {
      const capacity = estimatedCost(job, weightOf(job, time, situation), situation);
      return { promisedBy: time, appraisal: { value: valueAt(job, time), capacity, bonus } };
    },
  );
  // The estimate does not depend on the plan, so only the best option that has one is planned.
  const proposals: Proposal[] = [];
  for (const option of options.sort((a, b) => worthOf(b) - worthOf(a))) {
    const plan = spreadEvenly(job, pools, option.promisedBy, situation);
    if (plan === undefined) continue;
    const cost = Math.round(listRent(plan));
    const settings = { aim: option.promisedBy };
    proposals.push({ ...option, plan, cost, settings });
    if (!thorough) break;
  }
  return proposals.sort((a, b) => a.promisedBy - b.promisedBy);
};

/** The paper's e for a finish at `time`, and its E for the deadline. */
export function slotsUntil(job: Job, time: Seconds, { slot }: Market): number {
  return Math.max(1, Math.round((roundDown(time, slot) - roundDown(job.arrival, slot)) / slot));
}

/** The paper's w: a job's claim on the period's cost grows with its demand and with its haste. */
export function weightOf(job: Job, finish: Seconds, { now, market, memory }: Situation): number {
  const { current, previous } = memory.periods.at(now, market);
  const seen = [current, previous].filter((tally) => tally !== undefined);
  const work = totalWork(job);
  const least = Math.min(work, ...seen.map((tally) => tally.leastWork));
  const most = Math.max(work, ...seen.map((tally) => tally.mostWork));
  const ownSlots = slotsUntil(job, job.deadline, market);
  const slots = Math.max(ownSlots, ...seen.map((tally) => tally.mostSlots));

  const demand = most > least ? (work - least) / (most - least) : 1;
  const haste = slots > 1 ? (slots - slotsUntil(job, finish, market)) / (slots - 1) : 1;
  return market.demandWeight * demand + (1 - market.demandWeight) * haste;
}

/** The paper's φ̂: the job's share, by weight, of the part of the period's cost that is past. */
function estimatedCost(job: Job, weight: number, situation: Situation): Micros {
  const { now, market, memory, schedule } = situation;
  const { current, previous } = memory.periods.at(now, market);
  const allWeight = (current?.weight ?? 0) + weight;
  const share = allWeight > 0 ? weight / allWeight : 1 / ((current?.jobs ?? 0) + 1);

  const known = previous ?? market.priors;
  if (known === undefined) {
    return Math.round(share * ((current?.cost ?? 0) + bareCost(job, schedule.fleet.specs)));
  }
  const elapsed =
    roundDown(now, market.slot) + market.slot - periodStart(now, market.accountingPeriod);
  return Math.round(share * known.cost * Math.min(1, elapsed / market.accountingPeriod));
}

/** The job scheduling strategy: as few pods at a time as will do, all of the first type that can. */
function spreadEvenly(
  job: Job,
  pools: readonly NodePool[],
  until: Seconds,
  situation: Situation,
): Plan | undefined {
  const { now } = situation;
  // A spread over zones may need several pools at once, which the paper's strategy never uses.
  if (job.placement?.spreadOver !== undefined) {
    return new Planner(reliableWorkload(job, situation), now, { start: now, end: until }).by(until);
  }
  for (const pool of pools) {
    const workload = wholeTasks(job, pool, situation);
    const [fit] = workload.fits;
    if (fit === undefined) continue;
    const { budget } = workload;
    const waves = Math.floor(
      (until - pool.readyAt(now) + INSTANT) / taskTime(fit, fit.itemsPerTask),
    );
    const width = Math.min(budget.width, Math.ceil(budget.tasks / Math.max(1, waves)));
    const planWith = (width: number): Plan | undefined => {
      const limited = { ...workload, budget: { ...budget, width } };
      return new Planner(limited, now, { start: now, end: until }).by(until);
    };
    // The paper knows no caps. Under one, the free time may be uneven.
    const plan = planWith(width) ?? planWith(budget.width);
    if (plan) return plan;
  }
  return undefined;
}

/** A divisible job is cut into equal tasks of one slot each, as far as its bounds allow. */
function wholeTasks(job: Job, pool: NodePool, { market, estimate, schedule }: Situation): Workload {
  const workload = workloadOf(job, schedule, estimate, [pool]);
  const { budget, fits } = workload;
  const [fit] = fits;
  if (job.work.kind === 'fixed' || fit === undefined) return workload;
  const slots = Math.ceil((totalWork(job) / speedOn(job, pool.spec) - INSTANT) / market.slot);
  const tasks = Math.min(budget.tasks, Math.max(slots, Math.ceil(budget.items / fit.itemsPerTask)));
  const itemsPerTask = Math.ceil(budget.items / tasks);
  const cut = fits.map((each) => ({ ...each, itemsPerTask }));
  return { ...workload, budget: { ...budget, tasks }, fits: cut };
}
