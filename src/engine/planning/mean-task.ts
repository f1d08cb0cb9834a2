import type { Seconds } from '../model.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { Moment } from '../schedule/schedule.ts';

/** A task that has outlasted the mean counts as if it ended at this multiple of its age. */
const LIKELY_LENGTH = 1.5;

/** The mean task's stated time, and its real time as a multiple of that. */
export function meanTask(
  job: ScheduledJob,
  { schedule, now }: Moment,
): { ratio: number; stated: Seconds } {
  let { tasks, stated, taken } = job.timings;
  const soFar = tasks > 0 ? taken / stated : job.settings.scale;
  for (const attempt of job.attempts.values()) {
    const age = now - attempt.start;
    const own = job.statedTime(attempt, schedule.nodeOf(attempt).spec);
    // Attempts stand in the order of their starts, so the rest are younger still.
    if (age <= soFar * own || (job.settings.isSteady && !attempt.hasOverrun)) break;
    tasks += 1;
    stated += own;
    taken += LIKELY_LENGTH * age;
  }
  if (tasks === 0) return { ratio: soFar, stated: Infinity };
  // A task of no length would make a plan of no length.
  return { ratio: Math.max(taken, tasks / 100) / stated, stated: stated / tasks };
}
