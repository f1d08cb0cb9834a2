import { timeInOnePod } from '../schedule/checkpoints.ts';
import { revised, uncertaintyOf, type Unfinished } from '../learning/belief.ts';
import type { Seconds } from '../model.ts';
import { shortestTask } from '../planning/pools.ts';
import { replan } from '../planning/replan.ts';
import { aimFor } from '../planning/slack.ts';
import { holdBack } from '../planning/trial.ts';
import { revisedSize } from './revise-ranges.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { Cycle } from './cycle.ts';
import { boundByNamespace } from './slow-tasks.ts';

/** A new plan leaves this much over the mean. */
const HEADROOM = 1.1;
/** A plan is too short once tasks take this share more, and half the uncertainty up to a bound. */
const TOO_SHORT = { share: 0.02, bound: 0.13 };
/** It is too long once they surely take less than this share of it. */
const TOO_LONG = 0.6;
/** A fallback is planned again once its aim has moved by this share of the time that is left. */
const AIM_MOVED = 0.2;

/** Brings the belief about the job's tasks up to date, and its plan where that no longer suits. */
export function revise(job: ScheduledJob, cycle: Cycle): void {
  const { schedule, now } = cycle;
  if (!job.isActive) return;
  const before = job.settings;
  if (isWorthALook(job, now)) {
    job.belief = revised(before.prior, job.timings, runningTasks(job, cycle));
    const scale = revisedScale(job);
    const tasksPerPod = job.rangeQueue && revisedSize(job, job.rangeQueue, cycle);
    if (scale !== before.scale || tasksPerPod !== before.tasksPerPod) {
      schedule.rescale(job, { scale, tasksPerPod }, now);
    }
    const aim = revisedAim(job, cycle);
    if (aim !== before.aim) schedule.editJob(job, { settings: { ...job.settings, aim } });
  }
  holdBack(job, schedule);
  if (job.settings === before || job.reservations.size === 0) return;
  // The old plan still holds the tasks, so it stays unless the new one is in time too.
  const wasLate = job.late.size > 0;
  schedule.transact(() => {
    schedule.cancelAll(job);
    replan(job, cycle);
    return wasLate || !job.isLate;
  });
}

/** A look reads every running task, so a wide job gets one only after several have ended. */
function isWorthALook(job: ScheduledJob, now: Seconds): boolean {
  const { timings, attempts, lastLook } = job;
  const hasNews =
    timings.tasks - lastLook.tasks >= Math.min(lastLook.tasks || 1, Math.max(1, attempts.size / 8));
  if (!hasNews && now - lastLook.at <= job.oldestAge(now) / 16) return false;
  job.lastLook = { tasks: timings.tasks, at: now };
  return true;
}

/** Those whose age tells something, the oldest first. */
function* runningTasks(job: ScheduledJob, { schedule, now }: Moment): Generator<Unfinished> {
  const { timings, settings } = job;
  // Once a runner has measured its tasks, the age of a pod adds nothing.
  if (job.rangeQueue && timings.tasks > 0) return;
  for (const attempt of job.attempts.values()) {
    const { spec } = schedule.nodeOf(attempt);
    const age = now - attempt.start - schedule.setupOf(attempt);
    // The first pods may only be slow to start, which is too little to change a firm plan for.
    const patience =
      settings.waitsFor === 'room' ? settings.margin.perTask : 2 * job.taskTime(attempt, spec);
    if (timings.tasks === 0 && !job.provedSlow && age <= patience) return;
    yield {
      stated: job.statedTime(attempt, spec),
      age: timeInOnePod(job.spec, attempt, spec, age),
    };
  }
}

function revisedScale(job: ScheduledJob): number {
  const { belief, settings, timings } = job;
  const { scale, margin } = settings;
  // A task's own time holds its pod's start, but that of a range does not.
  const podStart = job.rangeQueue ? 0 : margin.perTask / job.queueOf({ cut: 0 }).work;
  const tolerated = 1 + TOO_SHORT.share + Math.min(TOO_SHORT.bound, uncertaintyOf(belief) / 2);
  if (belief.scale > tolerated * (scale * (1 + margin.share) + podStart)) {
    return (HEADROOM * belief.scale - podStart) / (1 + margin.share);
  }
  const atMost = belief.scale * Math.max(HEADROOM, Math.exp(belief.doubt));
  return timings.tasks > 0 && atMost < TOO_LONG * scale ? atMost : scale;
}

/** Tasks that wait for room may wait the longer, the more is known of them. */
function revisedAim(job: ScheduledJob, cycle: Cycle): Seconds {
  const { schedule, now } = cycle;
  const { spec, terms, settings } = job;
  if (settings.waitsFor !== 'room') return settings.aim;
  const [task, record] = [shortestTask(job, schedule), boundByNamespace(job, cycle)];
  const aimFrom = (start: Seconds): Seconds =>
    aimFor(job, task, { start, end: terms.promisedBy }, record);
  // Bad news brings it forward, but only as far as it would for a job that arrived now.
  const aim = Math.max(aimFrom(spec.arrival), Math.min(settings.aim, aimFrom(now)));
  const left = Math.max(aim, settings.aim) - now;
  return left > 0 && Math.abs(aim - settings.aim) > AIM_MOVED * left ? aim : settings.aim;
}
