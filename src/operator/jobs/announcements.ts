// The Events, log lines and counts that tell of an accepted job.
import { findCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { keyOf } from '../../kube/kinds.ts';
import type { Context } from '../context.ts';
import type { HoldUp } from '../hold-ups.ts';
import { JOBS, type ServedJob } from '../kinds.ts';
import { atCost } from './at-cost.ts';
import { promiseOutcomeOf } from './entries.ts';

/** The conditions that are warned of when they become true, and what the log calls them. */
const WARNINGS: Record<string, string | undefined> = {
  AtRisk: 'promise at risk',
  RunAtRisk: 'run at risk',
  Late: 'job will be late',
  NearMaxCost: 'job near its maxCost',
  EditRefused: 'edit refused',
};

/** Tells what a write has changed. It goes by stored statuses, so a new leader repeats nothing. */
export function announceChanges(
  { events, log }: Context,
  object: ServedJob,
  before: ParallelJobStatus,
  after: ParallelJobStatus,
): void {
  const job = keyOf(object.metadata);
  for (const { type, status, reason, message } of after.conditions ?? []) {
    const old = findCondition(before.conditions, type);
    const isSame = old?.status === status && (type !== 'EditRefused' || old.message === message);
    if (isSame) continue;
    if (type === 'Suspended') {
      events.normal(JOBS, object, reason, message);
      log.info(`job ${reason.toLowerCase()}`, { job });
    }
    const line = WARNINGS[type];
    // A hold-up is announced by itself, since the status may be what cannot be written.
    if (!line || status !== 'True' || (type === 'AtRisk' && reason !== 'BehindSchedule')) continue;
    const detail = type === 'AtRisk' ? withDelay(message, after) : message;
    events.warning(JOBS, object, type === 'EditRefused' ? type : reason, detail);
    log.warn(line, { job, detail });
  }
  const { deadline = '', promisedBy = '' } = after;
  if (before.promisedBy !== promisedBy || (before.deadline ?? deadline) !== deadline) {
    const message = `Now promised by ${promisedBy}, for the deadline ${deadline}.`;
    events.normal(JOBS, object, 'PromiseMoved', message);
    log.info('promise moved', { job, promisedBy, deadline });
  }
}

export function announceHoldUp(
  { events, log }: Context,
  object: ServedJob,
  { reason, message }: HoldUp,
): void {
  const { metadata } = object;
  events.warning(JOBS, object, reason, message);
  const about = { job: keyOf(metadata), namespace: metadata.namespace };
  log.warn('job held up', { ...about, reason, detail: message });
}

export function announceEnd(
  { events, log, metrics, settings }: Context,
  object: ServedJob,
  status: ParallelJobStatus,
): void {
  const { reason = '', message: verdict = '' } = status.conditions?.at(-1) ?? {};
  const message = withDelay(verdict, status);
  const outcome = promiseOutcomeOf(object, status);
  metrics.count('promises_total', { outcome });
  metrics.count('income_total', {}, status.paid ?? 0);
  const { existingRent = {} } = atCost(object, status, settings());
  for (const [pool, rent] of Object.entries(existingRent)) {
    metrics.count('rent_total', { pool }, rent);
  }
  if (outcome === 'kept' || reason === 'Cancelled') events.normal(JOBS, object, reason, message);
  else if (outcome !== 'deleted') events.warning(JOBS, object, reason, message);
  log.info('job ended', {
    job: keyOf(object.metadata),
    reason,
    paid: status.paid,
    detail: message,
  });
}

function withDelay(message: string, { delay }: ParallelJobStatus): string {
  return delay ? `${message} ${delay.message}` : message;
}
