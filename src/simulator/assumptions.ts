// What a replay assumes of the jobs where their file is silent, in words.
import { LABELS } from '../api/names.ts';
import { formatDuration } from '../engine/wording.ts';
import type { JobDraft, Workload } from '../input/workload.ts';
import { type Formula, type Gaps, USUAL_DEADLINE } from './gaps.ts';

const BY_RUN =
  "A step of a workflow's run waits for the steps that had really ended before it was made. " +
  "It is judged by its run's deadline.";
const AS_RECORDED =
  'arrives at its recorded time, even if it waited for a job that now ends later. ' +
  `For the stages of a pipeline that can overstate the saving, so give them the label ${LABELS.run}.`;

/** For a user's own history. */
export function arrivalAssumptions(drafts: readonly JobDraft[]): string[] {
  const steps = drafts.filter(({ step }) => step).length;
  if (steps === 0) return [`Each job ${AS_RECORDED}`];
  return steps === drafts.length ? [BY_RUN] : [BY_RUN, `Any other job ${AS_RECORDED}`];
}

/** Nothing, where every job has a deadline of its own. */
export function deadlineAssumption(drafts: readonly JobDraft[], gaps: Gaps): string[] {
  const lacking = drafts.filter(({ deadline }) => deadline === undefined).length;
  if (lacking === 0) return [];
  const which = lacking === drafts.length ? 'The jobs' : `${lacking} of the jobs`;
  const given = inWords(gaps.deadline ?? USUAL_DEADLINE);
  const each = lacking === 1 && drafts.length > 1 ? 'it' : 'each';
  return [`${which} had no deadline, so ${each} is given ${given} (--deadline).`];
}

function inWords(deadline: Formula | string): string {
  if (typeof deadline === 'string') return `until the next ${deadline}`;
  const { times, plus } = deadline;
  const parts = [
    times > 0 && `${times} times the least time that it needs`,
    plus > 0 && formatDuration(plus),
  ];
  return parts.filter(Boolean).join(' plus ') || '0s';
}

export function runTimeAssumption(
  { isRecord }: Workload,
  { realTimes }: { realTimes?: boolean },
): string {
  if (realTimes)
    return "Tasks take their recorded times, and the operator knows only the log's estimates.";
  if (!isRecord) return 'Tasks take exactly as long as the operator is told.';
  return (
    "Tasks take their recorded times, and the operator is told how long each job's longest takes. " +
    'Rougher estimates may save less.'
  );
}
