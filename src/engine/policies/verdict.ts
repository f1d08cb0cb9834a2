import type { Job, Rejection } from '../model.ts';
import { choose, propose } from './choice.ts';
import { isWorthTaking, type Proposal, type Situation } from './policy.ts';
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
