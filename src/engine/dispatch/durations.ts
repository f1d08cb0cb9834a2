import type { Seconds } from '../model.ts';
import { meanTask } from '../planning/mean-task.ts';
import type { Moment } from '../schedule/schedule.ts';
import { holdBack } from '../planning/widening.ts';
import { reviseRanges } from '../ranges/revise-ranges.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';

/** A new estimate leaves this much over the mean. */
const HEADROOM = 1.1;

/** A job is planned anew once its tasks take more than `over`, or less than `under`, of the plan. */
const STEADY = { over: 1.02, under: 0.3 };
const UNSTEADY = { over: 1.15, under: 0.7 };
/** Short tasks end first, so a steady job gives up time only on this many, and keeps this much. */
const TASKS_TO_SHORTEN = 3;
const HEADROOM_AFTER_SHORTENING = 2;

/** Corrects the job's task time by its finished tasks, and by the age of those that still run. */
export function reviseDuration(job: ScheduledJob, { schedule, now }: Moment): void {
  if (!job.isActive) return;
  const { rangeQueue } = job;
  if (rangeQueue && !rangeQueue.times.isEmpty) {
    reviseRanges(job, rangeQueue, { schedule, now });
  } else if (isWorthALook(job, now)) {
    const scale = revisedScale(job, { schedule, now });
    if (scale !== undefined) schedule.rescale(job, { scale }, now);
  }
  holdBack(job, schedule, now);
}

/** A look reads every running task, so a wide job gets one only after several have ended. */
function isWorthALook(job: ScheduledJob, now: Seconds): boolean {
  const { timings, attempts, lastLook } = job;
  if (timings.tasks === 0 && (job.settings.isSteady || attempts.size === 0)) return false;
  const hasNews =
    timings.tasks - lastLook.tasks >= Math.min(lastLook.tasks || 1, attempts.size / 8);
  if (!hasNews && now - lastLook.at < job.oldestAge(now) / 16) return false;
  job.lastLook = { tasks: timings.tasks, at: now };
  return true;
}

function revisedScale(job: ScheduledJob, moment: Moment): number | undefined {
  const { timings, attempts } = job;
  const { scale, margin, isSteady } = job.settings;
  const { ratio, stated } = meanTask(job, moment);
  const overhead = margin.perTask / stated;
  const { over, under } = isSteady ? STEADY : UNSTEADY;
  if (ratio > over * (scale * (1 + margin.share) + overhead)) {
    return (HEADROOM * ratio - overhead) / (1 + margin.share);
  }
  if (timings.tasks === 0 || ratio * HEADROOM >= under * scale) return undefined;
  if (!isSteady) return HEADROOM * ratio;
  const isSure = timings.tasks >= Math.max(TASKS_TO_SHORTEN, attempts.size);
  return isSure ? HEADROOM_AFTER_SHORTENING * ratio : undefined;
}
