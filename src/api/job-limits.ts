import type { Seconds } from '../engine/model.ts';
import { parseDuration } from './duration.ts';
import { LIMITS } from './limits.ts';
import type { ParallelJob } from './parallel-job.ts';
import { deadlineOf } from './to-engine.ts';

/** Names a limit that the job passes, among those that a CRD's rules cannot check. */
export function exceededLimit({ spec }: ParallelJob, arrival: Seconds): string | undefined {
  const bytes = Buffer.byteLength(JSON.stringify(spec.template));
  if (bytes > LIMITS.templateBytes) {
    return `spec.template takes ${bytes} bytes; the limit is ${LIMITS.templateBytes}.`;
  }
  if (deadlineOf(spec, arrival) > arrival + parseDuration(LIMITS.deadline)) {
    return `spec.deadline is more than ${LIMITS.deadline} away.`;
  }
  return undefined;
}
