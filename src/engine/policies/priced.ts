import { bareCostOn, longestRun, mayRunOn, widest } from '../cost.ts';
import { bonusFor } from '../learning/periods.ts';
import { largest } from '../lists.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { type Plan, seatRent } from '../planning/plan.ts';
import { Planner, shortestRun } from '../planning/planner.ts';
import { firmStocks, workloadOf } from '../planning/workload.ts';
import { HOUR, roundDown, roundUp } from '../time.ts';
import { valueAt } from '../value.ts';
import { finishTimes } from './finish-times.ts';
import { isWorthTaking, type Policy, type Proposal, type Situation } from './policy.ts';
import { Prices } from './prices.ts';
import { T } from '../tuning.ts';

const FINISH_TIMES = 7;

/** Plans the job for a few finish times, and charges each plan what it costs all later work. */
export const priced: Policy = (job, situation, thorough) => {
  const { now, market, fleet, memory } = situation;
  const workload = workloadOf(job, firmStocks(job, fleet.stocks), memory.margins.margin(market));
  const planner = new Planner(workload, fleet, now);
  const soonest = now + shortestRun(workload);
  const last = roundDown(job.deadline, market.slot);
  const allowance =
    widest(job) > 1 ? memory.margins.allowance(market, longestRun(job, Infinity)) : 0;
  const appraiser = new Appraiser(job, situation, allowance);
  const spotShare = spotPriceShare(job, situation);

  const proposals: Proposal[] = [];
  let tooSoon: Seconds | undefined;
  for (const until of finishTimes(job, { now, soonest, slot: market.slot }, FINISH_TIMES)) {
    // Where no plan leaves the whole allowance before the deadline, the earliest leaves the most.
    if (proposals.length > 0 && until + allowance > last) break;
    const plan = planner.by(until);
    if (plan === undefined) {
      tooSoon = until;
      continue;
    }
    const promise = ({ finish }: Plan): Seconds =>
      Math.min(last, roundUp(finish + allowance, market.slot));
    const sooner =
      proposals.length === 0 &&
      tooSoon !== undefined &&
      plan.finish - tooSoon > market.slot &&
      planner.soonest(tooSoon, plan.finish);
    if (sooner) proposals.push(appraiser.propose(sooner, promise(sooner)));
    const proposal = appraiser.propose(plan, promise(plan));
    proposals.push(proposal);
    if (T('defer', 0) && until > now + market.slot) {
      const deferred = planner.within({
        start: roundDown(now, market.slot) + market.slot,
        end: until,
      });
      if (deferred) proposals.push(appraiser.propose(deferred, promise(deferred)));
    }
    if (T('exit', 1) && !thorough && plan.rent === 0 && isWorthTaking(job, proposal)) break;

    const fallBack = spotShare < 1 && planner.latest(until);
    if (fallBack) proposals.push(appraiser.proposeSpot(fallBack, promise(fallBack), spotShare));
  }
  return proposals.sort((a, b) => a.promisedBy - b.promisedBy);
};

class Appraiser {
  private readonly prices: Prices;
  private readonly bonus: Micros;

  constructor(
    private readonly job: Job,
    private readonly situation: Situation,
    private readonly allowance: Seconds,
  ) {
    const { now, market, memory } = situation;
    const { current, previous } = memory.periods.at(now, market);
    this.prices = new Prices(situation);
    this.bonus = bonusFor(market, [previous ?? market.priors, current]);
  }

  propose(plan: Plan, promisedBy: Seconds): Proposal {
    const { idleTaken, scarcity } = this.prices.of(plan);
    const rent = Math.max(0, plan.rent + idleTaken);
    const seats = seatRent(plan, ({ pool }) => pool.pricePerHour / HOUR);
    const capacity = Math.round(rent + scarcity);
    const appraisal = { value: valueAt(this.job, promisedBy), capacity, bonus: this.bonus };
    const cost = Math.round(Math.max(rent, seats));
    return {
      plan,
      promisedBy,
      aim: Math.max(plan.finish, promisedBy - this.allowance),
      appraisal,
      cost,
      waitsForSpot: false,
    };
  }

  /** The longer a plan can wait for spot nodes, the more of it will run on them. */
  proposeSpot(fallBack: Plan, promisedBy: Seconds, spotShare: number): Proposal {
    const { now } = this.situation;
    const start = -largest(fallBack.placements, (placement) => -placement.start, -Infinity);
    const task = largest(fallBack.placements, ({ pace, stints }) => {
      return largest(stints, (stint) => stint.time / stint.tasks) + 2 * pace.stock.pool.startupTime;
    });
    const onSpot = start - now < task ? 0 : (start - now) / (fallBack.finish - now + task);
    const seats = seatRent(fallBack, (stock) => stock.rate);
    const cost = Math.round(
      onSpot * seats * spotShare +
        (1 - onSpot) * Math.max(seats, Math.min(fallBack.rent, T('spotcap', 1.2) * seats)) +
        (onSpot === 0 ? fallBack.rent : 0),
    );
    const appraisal = { value: valueAt(this.job, promisedBy), capacity: cost, bonus: this.bonus };
    return {
      plan: fallBack,
      promisedBy,
      aim: fallBack.finish,
      appraisal,
      cost,
      waitsForSpot: true,
    };
  }
}

/** What the job would cost on its cheapest spot pool, lost tries included, over on demand. */
function spotPriceShare(job: Job, { fleet, memory }: Situation): number {
  const firm = firmStocks(job, fleet.stocks);
  const spot = fleet.stocks.filter(
    (stock) => mayRunOn(job, stock.pool) && !firm.includes(stock) && stock.size > 0,
  );
  if (spot.length === 0) return 1;
  const task = longestRun(job, Infinity);
  const onSpot = spot.map(({ pool }) => {
    return (bareCostOn(job, pool) * memory.interruptions.expectedTime(pool.name, task)) / task;
  });
  const onDemand = firm.map(({ pool, worth }) => bareCostOn(job, pool, worth * HOUR));
  return Math.min(...onSpot) / Math.min(...onDemand);
}
