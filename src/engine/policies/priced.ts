import { largest, least } from '../lists.ts';
import type { Job, Micros, Seconds } from '../model.ts';
import { listRent, type Plan } from '../planning/plan.ts';
import { Planner, shortestRun } from '../planning/planner.ts';
import { aimFor } from '../planning/slack.ts';
import { shortestTaskIn } from '../planning/workload.ts';
import { Prices } from '../pricing/prices.ts';
import { costOnSpot, type SpotOffer, spotOfferFor } from '../pricing/spot-cost.ts';
import { roundDown, roundUp } from '../time.ts';
import { valueAt } from '../value.ts';
import { finishTimes } from './finish-times.ts';
import {
  isPromisedEarly,
  isWorthTaking,
  type Policy,
  type Proposal,
  recentBonus,
  reliableWorkload,
  type Situation,
  worthOf,
} from './policy.ts';

const FINISH_TIMES = 7;

/** Plans the job for a few finish times, and charges each plan what it costs all later work. */
export const priced: Policy = (job, situation, thorough) =>
  new Scoring(job, situation).proposals(thorough);

/** One job's plans, as they are drawn up and priced. */
class Scoring {
  private readonly planner: Planner;
  private readonly prices: Prices;
  private readonly bonus: Micros;
  private readonly lastPromise: Seconds;
  /** What an early promise adds to the plan for the slowest task. */
  private readonly allowance: Seconds;
  /** Plans should end by then, in case their tasks are slow. */
  private readonly safeFinish: Seconds;
  private readonly spotOffer: SpotOffer | undefined;

  constructor(
    private readonly job: Job,
    private readonly situation: Situation,
  ) {
    const { now, market, schedule, memory, estimate } = situation;
    this.planner = new Planner(reliableWorkload(job, situation), now, {
      start: now,
      end: job.deadline,
    });
    this.prices = new Prices(situation, now, job.deadline);
    this.bonus = recentBonus(situation);
    this.lastPromise = roundDown(job.deadline, market.slot);
    const { fits } = this.planner.workload;
    const isEarly = isPromisedEarly(job, situation);
    const forSlowest = isEarly ? (estimate.allowance ?? 0) : 0;
    // The task that follows a slow one may have to wait for a new node.
    this.allowance = forSlowest && forSlowest + largest(fits, ({ pool }) => pool.spec.startupTime);
    const task = shortestTaskIn(this.planner.workload);
    this.safeFinish = isEarly
      ? this.lastPromise - this.allowance
      : aimFor({ spec: job, belief: estimate }, task, { start: now, end: this.lastPromise });
    this.spotOffer = spotOfferFor(job, schedule, memory.supply);
  }

  proposals(thorough: boolean): Proposal[] {
    const { job, planner } = this;
    const { now, market, memory } = this.situation;
    // Do not delay a job when demand exceeds the caps, since later capacity costs more.
    const mayYield = memory.arrivals.comeInBursts && !this.prices.isScarce;
    const range = { now, soonest: now + shortestRun(planner.workload), slot: market.slot };
    const proposals: Proposal[] = [];
    let tooSoon: Seconds | undefined;
    for (const until of finishTimes(job, range, FINISH_TIMES)) {
      // Where no plan ends safely before the deadline, the first comes nearest.
      if (proposals.length > 0 && until > this.safeFinish) break;
      const plan = planner.by(until);
      if (plan === undefined) {
        tooSoon = until;
        continue;
      }
      if (proposals.length === 0) proposals.push(...this.soonerThan(plan, tooSoon));
      const usual = this.propose(plan);
      const alternatives = planner.alternatives(until).map((other) => this.propose(other));
      const proposal = least([usual, ...alternatives], (each) => -worthOf(each)) ?? usual;
      proposals.push(proposal);
      if (mayYield) proposals.push(...this.yielding(until));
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

  /** Reserves paid time late, so that urgent jobs in the same burst can run first. */
  private yielding(until: Seconds): Proposal[] {
    for (const steps of [1, 2]) {
      const start = until - steps * this.prices.step;
      if (start <= this.situation.now) break;
      const plan = this.planner.onPaidTime({ start, end: until });
      if (plan) return [this.propose(plan)];
    }
    return [];
  }

  private onSpot(until: Seconds, offer: SpotOffer): Proposal[] {
    const fallback = this.planner.latest(until);
    const cost = fallback && costOnSpot(fallback, offer, this.situation.now);
    if (fallback === undefined || cost === undefined) return [];
    return [this.proposal(fallback, cost, cost, 'spot')];
  }

  private propose(plan: Plan): Proposal {
    const { idleTime, scarcity } = this.prices.chargesFor(plan);
    const rent = Math.max(0, plan.rent + idleTime);
    return this.proposal(plan, rent + scarcity, listRent(plan));
  }

  private proposal(plan: Plan, capacity: Micros, cost: Micros, waitsFor?: 'spot'): Proposal {
    const boundary = roundUp(plan.finish + this.allowance, this.situation.market.slot);
    const promisedBy = Math.min(this.lastPromise, boundary);
    const value = valueAt(this.job, promisedBy);
    const aim = Math.max(plan.finish, promisedBy - this.allowance);
    return {
      plan,
      promisedBy,
      appraisal: { value, capacity: Math.round(capacity), bonus: this.bonus },
      cost: Math.round(cost),
      settings: { aim, waitsFor },
    };
  }
}
