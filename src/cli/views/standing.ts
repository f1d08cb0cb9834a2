// Where a job stands, by its status alone.

import { type Condition, findCondition, isTrue } from '../../api/conditions.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { explainReason } from '../../api/reasons.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import type { Seconds } from '../../engine/model.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import type { Notice } from '../../ui/account.ts';

/** The conditions that an owner should know of while the job lives, the most pressing first. */
const NOTICES = {
  Suspended: 'Suspended',
  HeldUp: 'Held up',
  AtRisk: 'At risk',
  RunAtRisk: 'Run at risk',
  NearMaxCost: 'Near its cost limit',
  Late: 'Late',
  EditRefused: 'Edit refused',
};

/** A forecast that has passed by more than this is no longer being kept up. */
const STALE_AFTER: Seconds = 15;

/** It is not the one in the spec for a step of a run, or after a refused edit. */
export function deadlineInForce({ metadata, spec, status }: ServedJob): Seconds {
  const stored = status?.run?.deadline ?? status?.deadline;
  if (stored !== undefined) return parseTimestamp(stored);
  return deadlineOf(spec, parseTimestamp(metadata.creationTimestamp));
}

export function isSuspended(status: ParallelJobStatus | undefined): boolean {
  return !hasEnded(status) && isTrue(status?.conditions, 'Suspended');
}

/** When a job is expected to end, if it is under way and that is known. */
export function expectedEnd(status: ParallelJobStatus, now: Seconds): string | undefined {
  const finish = status.forecast?.finish ?? status.expectedBy;
  if (finish === undefined || hasEnded(status) || isSuspended(status)) return undefined;
  if (parseTimestamp(finish) <= now - STALE_AFTER) return undefined;
  return toTimestamp(Math.max(Math.ceil(now), parseTimestamp(finish)));
}

/** The condition that says most about where a job stands. */
export function leadingCondition(status: ParallelJobStatus): Condition | undefined {
  const types = hasEnded(status) ? ['Complete', 'Failed'] : Object.keys(NOTICES);
  const type = types.find((each) => isTrue(status.conditions, each));
  return findCondition(status.conditions, type ?? 'Accepted');
}

export function noticesOf(status: ParallelJobStatus): Notice[] {
  if (hasEnded(status)) return [];
  const notices: Notice[] = [];
  for (const [type, label] of Object.entries(NOTICES)) {
    const condition = findCondition(status.conditions, type);
    if (condition?.status !== 'True') continue;
    const remedy = remedyFor(condition);
    const isRepeated = notices.some((earlier) => earlier.remedy === remedy);
    notices.push({ label, text: condition.message, remedy: isRepeated ? undefined : remedy });
  }
  return notices;
}

function remedyFor({ type, reason }: Condition): string | undefined {
  // A refusal's message has its offer, and the remedy for being behind is to read this account.
  if (type === 'EditRefused' || reason === 'BehindSchedule') return undefined;
  return explainReason(reason)?.remedy;
}

/** For a job with no notice. A command in it has the job's name, ready to be copied. */
export function remedyOf({ metadata, spec, status = {} }: ServedJob): string | undefined {
  // Only its tool can run adopted work again.
  if (noticesOf(status).length > 0 || (spec.adopted && hasEnded(status))) return undefined;
  const { name, namespace = '' } = metadata;
  const { remedy } = explainReason(leadingCondition(status)?.reason ?? '') ?? {};
  return remedy?.replace('`pjob retry`', `\`pjob retry ${name} -n ${namespace}\``);
}
