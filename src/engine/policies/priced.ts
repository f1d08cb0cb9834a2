import { longestTask, widest } from '../cost.ts';
import { least } from '../lists.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { listRent, type Plan } from '../planning/plan.ts';
import { Planner, shortestRun } from '../planning/planner.ts';
import { Prices } from '../pricing/prices.ts';
import { costOnSpot, type SpotOffer, spotOfferFor } from '../pricing/spot-cost.ts';
import { roundDown, roundUp } from '../time.ts';
import { valueAt } from '../value.ts';
import { finishTimes } from './finish-times.ts';
import {
  firmWorkload,
  isWorthTaking,
  type Policy,
  type Proposal,
  recentBonus,
  type Situation,
  worthOf,
} from './policy.ts';

const FINISH_TIMES = 7;

/** Plans the job for a few finish times, and charges each plan what it costs all later work. */
export const priced: Policy = (job, situation, thorough) =>
  new Tender(job, situation).proposals(thorough);

/** One job's plans, as they are drawn up and priced. */
class Tender {
  private readonly planner: Planner;
  private readonly prices: Prices;
  private readonly bonus: Micros;
  private readonly lastPromise: Seconds;
  /** What the promise adds to the plan for the slowest task. */
  private readonly allowance: Seconds;
  private readonly spotOffer: SpotOffer | undefined;

  constructor(
    private readonly job: Job,
    private readonly situation: Situation,
  ) {
    const { now, market, fleet, memory } = situation;
    this.planner = new Planner(firmWorkload(job, situation), fleet, now, {
      start: now,
      end: job.deadline,
    });
    this.prices = new Prices(situation, now, job.deadline);
    this.bonus = recentBonus(situation);
    this.lastPromise = roundDown(job.deadline, market.slot);
    this.allowance = widest(job) > 1 ? memory.margins.allowance(market, longestTask(job)) : 0;
    this.spotOffer = spotOfferFor(job, fleet.stocks, memory.interruptions);
  }

  proposals(thorough: boolean): Proposal[] {
    const { job, planner } = this;
    const { now, market, memory } = this.situation;
    // Where room is short, later room is dearer still, so nothing is gained by giving way.
    const mayGiveWay = memory.arrivals.comeInCrowds && !this.prices.isScarce;
    const range = { now, soonest: now + shortestRun(planner.workload), slot: market.slot };
    const proposals: Proposal[] = [];
    let tooSoon: Seconds | undefined;
    for (const until of finishTimes(job, range, FINISH_TIMES)) {
      // Where no plan leaves the whole allowance before the deadline, the first leaves the most.
      if (proposals.length > 0 && until + this.allowance > this.lastPromise) break;
      const plan = planner.by(until);
      if (plan === undefined) {
        tooSoon = until;
        continue;
      }
      if (proposals.length === 0) proposals.push(...this.soonerThan(plan, tooSoon));
      const usual = this.propose(plan);
      const leaning = planner.leaning(until).map((other) => this.propose(other));
      const proposal = least([usual, ...leaning], (each) => -worthOf(each)) ?? usual;
      proposals.push(proposal);
      if (mayGiveWay) proposals.push(...this.givingWay(until));
      else if (plan.rent === 0 && isWorthTaking(job, proposal) && !thorough) break;
      if (this.spotOffer) proposals.push(...this.onSpot(until, this.spotOffer));
      if (!thorough && this.nothingLaterBeats(proposals, until)) break;
    }
    return proposals.sort((a, b) => a.promisedBy - b.promisedBy);
  }

  /** Whether waiting past `until` loses more value than even free capacity would save. */
  private nothingLaterBeats(proposals: readonly Proposal[], until: Seconds): boolean {
    const value = valueAt(this.job, until + this.situation.market.slot);
    return proposals.some(({ appraisal }) => appraisal.value - appraisal.capacity > value);
  }

  /** The finish times are far apart, so the first that has a plan may be much later than need be. */
  private soonerThan(plan: Plan, tooSoon: Seconds | undefined): Proposal[] {
    if (tooSoon === undefined || plan.finish - tooSoon <= this.situation.market.slot) return [];
    const sooner = this.planner.soonest(tooSoon, plan.finish);
    return sooner ? [this.propose(sooner)] : [];
  }

  /** Paid time just before `until`, which leaves the earlier to hastier jobs of the same crowd. */
  private givingWay(until: Seconds): Proposal[] {
    for (const steps of [1, 2]) {
      const start = until - steps * this.prices.step;
      if (start <= this.situation.now) break;
      const plan = this.planner.onPaidTime({ start, end: until });
      if (plan) return [this.propose(plan)];
    }
    return [];
  }

  private onSpot(until: Seconds, offer: SpotOffer): Proposal[] {
    const fallBack = this.planner.latest(until);
    const cost = fallBack && costOnSpot(fallBack, offer, this.situation.now);
    if (fallBack === undefined || cost === undefined) return [];
    return [{ ...this.proposal(fallBack, cost, cost), waitsForSpot: true }];
  }

  private propose(plan: Plan): Proposal {
    const { idleTime, scarcity } = this.prices.chargesFor(plan);
    const rent = Math.max(0, plan.rent + idleTime);
    return this.proposal(plan, rent + scarcity, Math.max(rent, listRent(plan)));
  }

  private proposal(plan: Plan, capacity: Micros, cost: Micros): Proposal {
    const boundary = roundUp(plan.finish + this.allowance, this.situation.market.slot);
    const promisedBy = Math.min(this.lastPromise, boundary);
    const value = valueAt(this.job, promisedBy);
    return {
      plan,
      promisedBy,
      aim: Math.max(plan.finish, promisedBy - this.allowance),
      appraisal: { value, capacity: Math.round(capacity), bonus: this.bonus },
      cost: Math.round(cost),
      waitsForSpot: false,
    };
  }
}
