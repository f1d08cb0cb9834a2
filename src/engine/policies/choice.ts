import type { Quote } from '../answer.ts';
import { least } from '../lists.ts';
import type { Job, PolicyName } from '../model.ts';
import { HOUR } from '../time.ts';
import { paper } from './paper.ts';
import { isWorthTaking, type Policy, type Proposal, type Situation, worthOf } from './policy.ts';
import { priced } from './priced.ts';
import { isQueued, queued } from './queued.ts';

const POLICIES: Record<PolicyName, Policy> = { paper, priced };

/** A later plan wins only if it gains this share of the capacity's price for each hour later. */
const GAIN_PER_HOUR = 0.02;
/** And whatever the wait, it must gain the first of these shares, and need not beat the second. */
const [LEAST_GAIN, AMPLE_GAIN] = [0.005, 0.05];

export function propose(job: Job, situation: Situation): Proposal[] {
  const policy = isQueued(job, situation) ? queued : POLICIES[situation.market.policy];
  return policy(job, situation, false);
}

/** The proposal that is worth most; of nearly equal ones that are worth taking, the earliest. */
export function choose(job: Job, proposals: readonly Proposal[]): Proposal | undefined {
  const best = least(proposals, (proposal) => -worthOf(proposal));
  if (best === undefined) return undefined;
  const isNearlyAsGood = (proposal: Proposal): boolean => {
    const hours = (best.promisedBy - proposal.promisedBy) / HOUR;
    const gain = Math.min(AMPLE_GAIN, LEAST_GAIN + GAIN_PER_HOUR * hours);
    return worthOf(proposal) >= worthOf(best) - gain * proposal.appraisal.capacity;
  };
  return proposals.find((other) => isNearlyAsGood(other) && isWorthTaking(job, other)) ?? best;
}

/** The chosen proposal, and each other that is cheaper than all that finish no later. */
export function optionsFor(job: Job, chosen: Proposal, situation: Situation): Quote['options'] {
  // A job that waits for room has one plan, but a nearer deadline would get it one of these.
  const policy = situation.estimate.basis === 'none' ? queued : POLICIES[situation.market.policy];
  const others = policy(job, situation, true).filter((p) => p.promisedBy !== chosen.promisedBy);
  const proposals = [chosen, ...others].sort(
    (a, b) => a.promisedBy - b.promisedBy || a.appraisal.capacity - b.appraisal.capacity,
  );
  let cheapest = Infinity;
  return proposals.flatMap((proposal) => {
    const { promisedBy, appraisal } = proposal;
    const isListed = proposal === chosen || appraisal.capacity < cheapest;
    cheapest = Math.min(cheapest, appraisal.capacity);
    return isListed ? { promisedBy, ...appraisal } : [];
  });
}
