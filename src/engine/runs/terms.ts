// Plans go by a job's promise, so within the engine a step's promise is the time by which it is due.
// Its owner is promised only the run's deadline.
import type { Job, Seconds, Terms } from '../model.ts';
import { roundDown } from '../time.ts';

export function promiseToOwner({ deadline, decay }: Job, { promisedBy, run }: Terms): Seconds {
  // A value that decays is priced at the promised time.
  if (run === undefined || decay.length > 0) return promisedBy;
  return Math.max(promisedBy, Math.min(run.deadline, deadline));
}

export function toOwnersTerms(job: Job, terms: Terms, slot: Seconds): Terms {
  const { run, promisedBy: dueBy } = terms;
  if (run === undefined) return terms;
  const promisedBy = Math.max(dueBy, roundDown(promiseToOwner(job, terms), slot));
  return { ...terms, promisedBy, run: { ...run, dueBy } };
}

export function fromOwnersTerms(terms: Terms): Terms {
  return { ...terms, promisedBy: terms.run?.dueBy ?? terms.promisedBy };
}
