import { parseDeadline } from '../../api/deadline.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { OnTimeout } from '../../api/waiting-policy.ts';
import type { Seconds } from '../../engine/model.ts';

/** What an owner may change, named as in a ParallelJob's spec. */
export interface Edit {
  /** An RFC 3339 time. */
  readonly deadline?: string;
  readonly maxCost?: number;
  readonly maxParallelism?: number;
  readonly onTimeout?: OnTimeout;
  readonly suspend?: boolean;
  readonly cancel?: true;
}

/** In a spec a deadline counts from the job's creation, but someone who types one means from now. */
export function deadlineFrom(text: string, now: Seconds): string {
  const deadline = parseDeadline(text, now);
  if (deadline <= now) throw new Error(`The deadline ${text} is not in the future.`);
  return toTimestamp(Math.ceil(deadline));
}

/** The part of an edit that a batch/v1 Job holds in annotations. */
export function annotationsFor({ deadline, maxCost, onTimeout }: Edit): Record<string, string> {
  return {
    ...(deadline && { [ANNOTATIONS.deadline]: deadline }),
    ...(maxCost !== undefined && { [ANNOTATIONS.maxCost]: String(maxCost) }),
    ...(onTimeout && { [ANNOTATIONS.onTimeout]: onTimeout }),
  };
}
