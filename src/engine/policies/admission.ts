import type { Answer, Job, Quote, Rejection } from '../model.ts';
import { dueAtOnce } from '../planning/due-at-once.ts';
import { makeRoom } from '../planning/make-room.ts';
import { repair } from '../planning/repair.ts';
import { reservePlan, splitOf } from '../planning/reserve.ts';
import { holdBack } from '../planning/trial.ts';
import { sellerTermsFor } from '../seller-terms.ts';
import { runsIfLate } from '../value.ts';
import { acceptanceOf } from './acceptance.ts';
import { optionsFor } from './choice.ts';
import type { Surroundings } from './policy.ts';
import { judge, type Verdict } from './verdict.ts';

export interface Admission {
  /** The one that the answer rests on. */
  readonly verdict: Verdict;
  readonly answer: Answer;
}

/** Reserves the time of a job that has been judged: by its deadline, or else late if it asks so. */
export function admit(stated: Job, first: Verdict, around: Surroundings): Admission {
  const inTime = admitInTime(stated, first, around);
  const { answer } = inTime;
  if (answer.accepted || !runsIfLate(stated, around.market)) return inTime;
  const isTooLate = answer.reason === 'DeadlineTooSoon' || answer.reason === 'NoCapacity';
  const needed = answer.counterOffer?.deadline;
  if (!isTooLate || needed === undefined) return inTime;
  const late = { ...stated, deadline: stated.arrival + needed, promise: 'Earliest' } as const;
  const verdict = judge(late, { ...around, missedDeadline: stated.deadline });
  return { verdict, answer: reserve(stated, verdict) };
}

/** Where the job found no room, waiting work makes some. */
function admitInTime(stated: Job, first: Verdict, around: Surroundings): Admission {
  if (!lacksRoom(first)) return { verdict: first, answer: reserve(stated, first) };
  let admission: Admission = { verdict: first, answer: first.rejection };
  const refusal = admission;
  const place = (): boolean => {
    const verdict = judge(stated, around);
    admission = { verdict, answer: reserve(stated, verdict) };
    return admission.answer.accepted;
  };
  return makeRoom(stated, stated.deadline, place, around) ? admission : refusal;
}

/** The answer that `admit` would give. It leaves the schedule as it was. */
export function quote(stated: Job, around: Surroundings): Quote {
  const verdict = judge(stated, around);
  const { job, best, situation } = verdict;
  let answer = answerTo(stated, verdict);
  if (verdict.rejection) {
    around.schedule.transact(() => {
      ({ answer } = admit(stated, verdict, around));
      return false;
    });
  }
  // Each option shows what its capacity costs, which a seller keeps to herself.
  const isOpen = sellerTermsFor(job, around.market) === undefined;
  return { answer, options: best && isOpen ? optionsFor(job, best, situation) : [] };
}

function lacksRoom(verdict: Verdict): verdict is Verdict & { rejection: Rejection } {
  return verdict.rejection?.reason === 'NoCapacity';
}

function answerTo(stated: Job, { job, situation, best, rejection }: Verdict): Answer {
  if (rejection) return rejection;
  const { cuts } = splitOf(stated, best.plan, situation.estimate.basis);
  return acceptanceOf(job, best, cuts, situation);
}

function reserve(stated: Job, { job, situation, best, rejection }: Verdict): Answer {
  if (rejection) return rejection;
  const { schedule, estimate } = situation;
  const { cuts, cutOf } = splitOf(stated, best.plan, estimate.basis);
  const acceptance = acceptanceOf(job, best, cuts, situation);
  const { scale, doubt, spread, margin, tasksPerPod } = estimate;
  const settings = {
    ...best.settings,
    prior: { scale, doubt, spread },
    scale,
    margin,
    tasksPerPod,
  };
  const scheduled = schedule.addJob(stated, acceptance.terms, settings);
  if (dueAtOnce(scheduled) > 0) repair(scheduled, situation);
  else reservePlan(best.plan, scheduled, schedule, cutOf);
  holdBack(scheduled, schedule);
  // The driver stores this first plan with the answer.
  schedule.jobs.moved.delete(scheduled);
  return acceptance;
}
