import type { Amendment } from '../answer.ts';
import { itemCount } from '../cost.ts';
import type { Job, RunTerms } from '../model.ts';
import { amend } from './amendment.ts';
import type { Surroundings } from './policy.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { recordIfEnded } from '../planning/step-result.ts';
import { toOwnersTerms } from '../runs/terms.ts';

/** Applies an edit of any job, and then what it means for the job's run, if it has one. */
export function amendWithRun(job: ScheduledJob, edited: Job, around: Surroundings): Amendment {
  const { memory, market, now } = around;
  const before = job.spec;
  const amendment = amend(job, edited, around);
  const { run } = job.terms;
  if (run === undefined) return amendment;
  if (itemCount(edited) > itemCount(before)) memory.runs.gotTasks(job, now);
  recordIfEnded(job, memory.runs, around);
  if (job.spec.deadline !== before.deadline) passOnDeadline(job, run, around);
  return { ...amendment, terms: toOwnersTerms(job.spec, job.terms, market.slot) };
}

/** A step's edited deadline becomes its run's. If that leaves less time, the step keeps its share of it. */
function passOnDeadline(job: ScheduledJob, run: RunTerms, around: Surroundings): void {
  const { schedule, memory, now } = around;
  const { spec, terms } = job;
  const { deadline } = spec;
  if (now < deadline && deadline < run.deadline) {
    const share = (run.dueBy - now) / (run.deadline - now);
    amend(job, { ...spec, deadline: now + share * (deadline - now), ifLate: 'Run' }, around);
  }
  const dueBy = job.terms.promisedBy;
  schedule.editJob(job, {
    spec,
    terms: { ...terms, promisedBy: dueBy, run: { ...run, deadline, dueBy } },
  });
  memory.runs.setDeadline(job, deadline);
}
