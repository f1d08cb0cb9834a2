import type { Rejection } from '../answer.ts';
import { scaled } from '../cost.ts';
import { type Estimate, estimateOf, ownEstimate } from '../estimate.ts';
import type { Job } from '../model.ts';
import { coarseCuts } from '../planning/coarse-cuts.ts';
import { estimatesInPods } from './first-ranges.ts';
import { inPods } from '../range-sizes.ts';
import { runsIfLate } from '../value.ts';
import { choose, propose } from './choice.ts';
import {
  isWorthTaking,
  meetsFloor,
  type Proposal,
  type Situation,
  type Surroundings,
} from './policy.ts';
import { rejectAsTooCheap, rejectAsTooDear, rejectAsTooLate, screen } from './rejection.ts';

export type Verdict = {
  /** With the durations that are expected of it, and with a task for each pod. */
  readonly job: Job;
  readonly situation: Situation;
} & (
  | { readonly best: Proposal; readonly rejection?: undefined }
  | { readonly best?: Proposal; readonly rejection: Rejection }
);

/** The plan to accept the job with, or why there is none. */
export function judge(job: Job, around: Surroundings): Verdict {
  const { memory, market } = around;
  const estimate = estimateOf(job, memory, market);
  const verdict = judgeBy(estimate, job, around);
  // A few earlier jobs are too little to turn this one away as too slow, but enough to promise it later.
  const isInDoubt =
    estimate.basis === 'history' && estimate.allowance === undefined && !runsIfLate(job, market);
  if (!isInDoubt || verdict.best || (job.hasNoDuration && job.value !== undefined)) return verdict;
  return judgeBy(ownEstimate(job, memory, market), job, around);
}

/** Where its ranges could have several sizes, the first that gets it accepted counts. */
function judgeBy(estimate: Estimate, stated: Job, around: Surroundings): Verdict {
  for (const coarse of coarseCuts(stated, estimate, around.schedule)) {
    const verdict = weigh(estimate, coarse, around);
    if (!verdict.rejection) return verdict;
  }
  const [best = estimate, ...others] = estimatesInPods(stated, estimate, around);
  const verdict = weigh(best, stated, around);
  for (const other of verdict.rejection ? others : []) {
    const alternative = weigh(other, stated, around);
    if (!alternative.rejection) return alternative;
  }
  return verdict;
}

function weigh(estimate: Estimate, stated: Job, around: Surroundings): Verdict {
  const situation = { ...around, estimate };
  const job = inPods(scaled(stated, estimate.scale), estimate.tasksPerPod);
  const judged = { job, situation };
  const unfit = screen(job, situation);
  if (unfit) return { ...judged, rejection: unfit };
  const proposals = propose(job, situation);
  const aboveFloor = proposals.filter((proposal) => meetsFloor(job, proposal, around.market));
  const best = choose(job, aboveFloor.length > 0 ? aboveFloor : proposals);
  if (best === undefined) return { ...judged, rejection: rejectAsTooLate(job, situation) };
  const rejection =
    aboveFloor.length > 0 && isWorthTaking(job, best)
      ? rejectAsTooDear(job, best, situation)
      : rejectAsTooCheap(job, best.appraisal, situation);
  return rejection ? { ...judged, best, rejection } : { ...judged, best };
}
