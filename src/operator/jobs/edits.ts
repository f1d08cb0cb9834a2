// What an owner's edit does to an accepted job, and how its status answers.
import { counterOfferStatus, shownCost, withPromise } from '../../api/answer.ts';
import { type Condition, isTrue, type NewCondition, setCondition } from '../../api/conditions.ts';
import { deadlineStatus } from '../../api/deadline-status.ts';
import { parseDuration } from '../../api/duration.ts';
import { LIMITS } from '../../api/limits.ts';
import { optionalFromMicros } from '../../api/money.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Job, Seconds, Terms } from '../../engine/model.ts';
import type { Context } from '../context.ts';
import type { EditAnswer, Execution } from '../execution/execution.ts';
import type { Tasks } from '../tasks/tasks.ts';

/** Brings a job in line with its spec, if that has changed since it was last applied. */
export function applyEdit(
  execution: Execution,
  tasks: Pick<Tasks, 'close' | 'stopSurplus'>,
  { amend, now }: Pick<Context, 'amend' | 'now'>,
): void {
  const { spec, metadata } = execution.object;
  if (execution.end || execution.generation === metadata.generation) return;
  // A deletion raises the generation too, and must not reopen a deadline that was refused.
  if (metadata.deletionTimestamp) return;
  if (spec.cancel) {
    const message = `It was cancelled, with ${execution.remaining} of ${execution.tasks} tasks unfinished.`;
    tasks.close(execution, { at: now(), fault: 'Cancelled', message });
    return;
  }
  const { job, terms } = execution;
  const asked = execution.askedJob();
  const ownRefusal = refusalOfFarDeadline(asked) ?? refusalWhileSuspended(asked, execution);
  const edited = ownRefusal ? { ...asked, deadline: job.deadline } : asked;
  // A work queue that is draining has left the engine, and only its last pods are to be looked after.
  const amendment = amend(edited) ?? { job: { ...edited, work: job.work }, terms };
  const refusal = ownRefusal ?? amendment.refusal;
  const inForce = withCostSoFar(amendment.terms, execution, now());
  execution.amend(amendment.job, inForce, { generation: metadata.generation, refusal });
  tasks.stopSurplus(execution, execution.allowed);
  const end = execution.endIfOver(now());
  if (end) tasks.close(execution, end);
}

/** A limit below what is spent stops the job, and makes none of that work free. */
function withCostSoFar(amended: Terms, { terms, meter }: Execution, now: Seconds): Terms {
  const owed = Math.min(Math.ceil(meter.costAt(now)), terms.maxCost ?? Infinity);
  return owed > (amended.maxCost ?? Infinity) ? { ...amended, maxCost: owed } : amended;
}

/** A CRD's rules cannot see when the job was created, so the API server lets this through. */
function refusalOfFarDeadline({ arrival, deadline }: Job): EditAnswer['refusal'] {
  if (deadline <= arrival + parseDuration(LIMITS.deadline)) return undefined;
  const explanation = `The deadline may be at most ${LIMITS.deadline} after the job's creation, so the old one stands.`;
  return { reason: 'LimitExceeded', explanation };
}

/** A suspended job has no plan by which to tell whether it could end sooner than it was promised. */
function refusalWhileSuspended(asked: Job, { job, terms }: Execution): EditAnswer['refusal'] {
  if (!asked.isSuspended || asked.deadline >= Math.min(job.deadline, terms.promisedBy))
    return undefined;
  const explanation =
    'The earlier deadline is weighed when the job is resumed. Until then the old one stands.';
  return { reason: 'Suspended', explanation };
}

/** The status with the terms that are in force, and with the answer to the latest edit. */
export function withTerms(
  execution: Execution,
  stored: ParallelJobStatus,
  now: Seconds,
): ParallelJobStatus {
  const { job, terms, lastEdit } = execution;
  const { run, ...inForce } = deadlineStatus(job, terms, stored.conditions, now);
  const status = {
    ...stored,
    ...inForce,
    // The rest is the whole run's, which an edit of another step may have changed.
    run: run && { ...run, ...stored.run, dueBy: run.dueBy },
    cuts: terms.cuts.map(({ tasks, items }) => ({ tasks, items })),
    tasks: execution.tasks,
  };
  if (!lastEdit) return status;
  const { refusal } = lastEdit;
  const promisedBy = toTimestamp(terms.promisedBy);
  const conditions = withSuspension(execution, withRefusal(status.conditions, refusal, now), now);
  return {
    ...status,
    promisedBy,
    maxCost: shownCost(terms.maxCost, terms.seller),
    acceptedMaxCost: optionalFromMicros(execution.acceptedMaxCost),
    counterOffer: refusal?.counterOffer && counterOfferStatus(refusal.counterOffer),
    conditions: conditions.map((each) =>
      each.type === 'Accepted' ? { ...each, message: withPromise(each.message, promisedBy) } : each,
    ),
  };
}

function withRefusal(
  conditions: Condition[] | undefined,
  refusal: EditAnswer['refusal'],
  now: Seconds,
): Condition[] {
  const type = 'EditRefused';
  if (!refusal) return (conditions ?? []).filter((each) => each.type !== type);
  const { reason, explanation: message } = refusal;
  return setCondition(conditions, { type, status: 'True', reason, message }, now);
}

function withSuspension(
  { job, terms }: Execution,
  conditions: Condition[],
  now: Seconds,
): Condition[] {
  const type = 'Suspended';
  if (isTrue(conditions, type) === (job.isSuspended ?? false)) return conditions;
  const promise = `It was resumed, and promised by ${toTimestamp(terms.promisedBy)}.`;
  const next: NewCondition = job.isSuspended
    ? {
        type,
        status: 'True',
        reason: 'Suspended',
        message: 'It starts no pods until it is resumed.',
      }
    : { type, status: 'False', reason: 'Resumed', message: promise };
  return setCondition(conditions, next, now);
}
