import { bareCostOn, bestRevenue, bareCost, fastestRun, isFastEnough, totalWork } from '../cost.ts';
import { bonusFor } from '../learning/periods.ts';
import type { Job, Rejection, Seconds } from '../model.ts';
import { firmStocks } from '../planning/workload.ts';
import { HOUR } from '../time.ts';
import { valueAt } from '../value.ts';
import { choose, propose } from './choice.ts';
import { slotsUntil, weightOf } from './paper.ts';
import { isWorthTaking, type Proposal, type Situation } from './policy.ts';
import { priceStep } from './prices.ts';
import { rejectAsTooCheap, rejectAsTooLate, screen } from './rejection.ts';

export type Verdict =
  | { readonly best: Proposal; readonly rejection?: undefined }
  | { readonly best?: Proposal; readonly rejection: Rejection };

/** The plan to accept the job with, or why there is none. */
export function judge(job: Job, situation: Situation): Verdict {
  const rejection = screen(job, situation);
  if (rejection) return { rejection };
  const best = choose(job, propose(job, situation));
  if (best === undefined) return { rejection: rejectAsTooLate(job, situation) };
  if (isWorthTaking(job, best)) return { best };
  return { best, rejection: rejectAsTooCheap(job, best.appraisal, situation) };
}

/** Learns from an arrival, accepted or not. Both policies' lessons are kept, so either can follow. */
export function remember(job: Job, finish: Seconds, situation: Situation): void {
  const { now, market, fleet, memory } = situation;
  const { pools } = fleet;
  const { current, previous } = memory.periods.at(now, market);
  const duration = fastestRun(job, pools);
  const able = firmStocks(job, fleet.stocks).filter(({ pool }) => isFastEnough(job, pool));
  const cost = Math.min(...able.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR)));
  const bonus = bonusFor(market, [previous ?? market.priors, current]);
  const offer = job.value === undefined ? cost : valueAt(job, job.arrival + duration) + bonus;
  memory.demand.record({ cost, offer, duration }, now, priceStep(fleet, market));

  const arrival = {
    bestRevenue: bestRevenue(job, pools),
    cost: bareCost(job, pools),
    weight: weightOf(job, finish, situation),
    work: totalWork(job),
    slots: slotsUntil(job, job.deadline, market),
  };
  memory.periods.record(arrival, now, market);
}
