import { largest } from '../lists.ts';
import type { Job, PolicyName } from '../model.ts';
import { paper } from './paper.ts';
import { isWorthTaking, type Policy, type Proposal, type Situation, worthOf } from './policy.ts';
import { priced } from './priced.ts';
import { T } from '../tuning.ts';

const POLICIES: Record<PolicyName, Policy> = { paper, priced };

/** Plans whose worth differs by less than this share of their capacity's price are equally good. */
const NEARLY_EQUAL = 0.01;

export function propose(job: Job, situation: Situation, thorough = false): Proposal[] {
  return POLICIES[situation.market.policy](job, situation, thorough);
}

/** The proposal that is worth most; of nearly equal ones that are worth taking, the earliest. */
export function choose(job: Job, proposals: readonly Proposal[]): Proposal | undefined {
  const most = largest(proposals, worthOf, -Infinity);
  const isAsGood = (proposal: Proposal): boolean =>
    worthOf(proposal) >= most - T('near', NEARLY_EQUAL) * proposal.appraisal.capacity;
  return (
    proposals.find((proposal) => isAsGood(proposal) && isWorthTaking(job, proposal)) ??
    proposals.find((proposal) => worthOf(proposal) === most)
  );
}
