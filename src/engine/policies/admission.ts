import type { Answer, Quote, Rejection } from '../answer.ts';
import type { Job, Seconds } from '../model.ts';
import { dueAtOnce } from '../planning/due-at-once.ts';
import { makeRoom } from '../planning/make-room.ts';
import { repair } from '../planning/repair.ts';
import { reservePlan, splitOf } from '../planning/reserve.ts';
import { holdBack } from '../planning/trial.ts';
import { runTermsFor } from '../runs/due.ts';
import { fromOwnersTerms } from '../runs/terms.ts';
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

/** A step is first judged by when it is due in its run, and any other job by its deadline. */
export function firstVerdict(stated: Job, around: Surroundings): Verdict {
  const { memory, now } = around;
  const run = stated.step && runTermsFor(stated, stated.step, memory.runs, now);
  return run ? judge(dueBy(run.dueBy, stated), { ...around, run }) : judge(stated, around);
}

/** Reserves the time of a job that has had its first verdict. */
export function admit(stated: Job, first: Verdict, around: Surroundings): Admission {
  const { run } = first.situation;
  if (run === undefined) return admitByDeadline(stated, first, around);
  return admitStep(stated, first, { ...around, run });
}

/** A step that cannot end when it is due ends as soon as it can. Only its own deadline can reject it. */
function admitStep(stated: Job, first: Verdict, around: Surroundings): Admission {
  const attempt = (job: Job, verdict = judge(job, around)): Admission =>
    admitInTime(stated, job, verdict, around);
  let admission = attempt(dueBy(first.job.deadline, stated), first);
  const needed = admission.answer.accepted ? undefined : admission.answer.counterOffer?.deadline;
  if (needed !== undefined && stated.arrival + needed < stated.deadline) {
    admission = attempt(dueBy(stated.arrival + needed, stated));
  }
  if (admission.answer.accepted) return admission;
  return admitByDeadline(stated, judge(stated, around), around);
}

/** As one that may run late, it is planned on its family's times even where those do not fit. */
function dueBy(deadline: Seconds, job: Job): Job {
  return { ...job, deadline, ifLate: job.hasNoDuration ? 'Run' : job.ifLate };
}

/** In time, or else late if the job asks so. */
function admitByDeadline(stated: Job, first: Verdict, around: Surroundings): Admission {
  const inTime = admitInTime(stated, stated, first, around);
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
function admitInTime(stated: Job, judged: Job, first: Verdict, around: Surroundings): Admission {
  if (!lacksRoom(first)) return { verdict: first, answer: reserve(stated, first) };
  let admission: Admission = { verdict: first, answer: first.rejection };
  const refusal = admission;
  const place = (): boolean => {
    const verdict = judge(judged, around);
    admission = { verdict, answer: reserve(stated, verdict) };
    return admission.answer.accepted;
  };
  return makeRoom(stated, judged.deadline, place, around) ? admission : refusal;
}

/** The answer that `admit` would give. It leaves the schedule as it was. */
export function quote(stated: Job, around: Surroundings): Quote {
  const verdict = firstVerdict(stated, around);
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
  return acceptanceOf(stated, job, best, cuts, situation);
}

function reserve(stated: Job, { job, situation, best, rejection }: Verdict): Answer {
  if (rejection) return rejection;
  const { schedule, estimate } = situation;
  const { cuts, cutOf } = splitOf(stated, best.plan, estimate.basis);
  const acceptance = acceptanceOf(stated, job, best, cuts, situation);
  const { scale, doubt, spread, margin, tasksPerPod } = estimate;
  const settings = {
    prior: { scale, doubt, spread },
    scale,
    margin,
    tasksPerPod,
    ...best.settings,
  };
  const scheduled = schedule.addJob(stated, fromOwnersTerms(acceptance.terms), settings);
  if (dueAtOnce(scheduled) > 0) repair(scheduled, situation);
  else reservePlan(best.plan, scheduled, schedule, cutOf);
  holdBack(scheduled, schedule);
  // The driver stores this first plan with the answer.
  schedule.jobs.moved.delete(scheduled);
  return acceptance;
}
