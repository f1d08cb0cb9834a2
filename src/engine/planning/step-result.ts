import { itemCount } from '../cost.ts';
import { largest } from '../lists.ts';
import { reliablePools } from './pools.ts';
import { podsInPools } from './trial.ts';
import type { Moment } from '../schedule/schedule.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import type { JobResult, Runs } from '../runs/runs.ts';

/** An adopted job stays on after its last task, in case more come, but holds up no step meanwhile. */
export function recordIfEnded(job: ScheduledJob, runs: Runs, moment: Moment): void {
  if (job.terms.run === undefined) return;
  const isIdle = job.attempts.size === 0 && job.queues.every(({ waiting }) => waiting === 0);
  if (job.isOver || (job.spec.isAdopted && isIdle))
    runs.ended(job, resultOf(job, moment), moment.now);
}

/** None of it depends on how long we let the job wait. */
function resultOf(job: ScheduledJob, { schedule, now }: Moment): JobResult {
  const { spec, timings } = job;
  const start = largest(
    reliablePools(spec, schedule),
    ({ spec: pool }) => pool.startupTime + schedule.images.onNewNode(spec, pool.name),
  );
  const width = Math.min(spec.maxParallelism ?? Infinity, podsInPools(spec, schedule));
  const perTask = (total: number): number => total / Math.max(1, timings.tasks);
  const slowest = timings.worstRatio * perTask(timings.stated);
  const earlierRounds = Math.max(0, Math.ceil(timings.tasks / width) - 1);
  const succeeded = job.state !== 'withdrawn' && timings.tasks > 0;
  return {
    succeeded,
    // Those of a job that failed are counted with its next try.
    tasks: succeeded ? itemCount(spec) : 0,
    shortest: Math.ceil(start + earlierRounds * perTask(timings.taken) + slowest),
    cost: Math.round(job.meter.costAt(now)),
  };
}
