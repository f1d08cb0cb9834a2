// How long a job's slowest task may take, by its belief and by its namespace's record.
import { slowestOverMean } from '../learning/belief.ts';
import type { Pool, Seconds } from '../model.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { HOUR } from '../time.ts';
import type { Cycle } from './cycle.ts';

/** However doubtful their time, few tasks pass both this time and this multiple of their mean. */
const LONG_TASK = { time: 4 * HOUR, overMean: 1.5 };
/** A task that passes its namespace's slowest by this factor is of another kind. */
const NEW_RECORD = 1.1;

/** What the job's tasks seldom pass. Infinity while nothing is known of it or of its namespace. */
export function slowTask(job: ScheduledJob, pool: Pool, cycle: Cycle): Seconds {
  const inNamespace = boundByNamespace(job, cycle);
  if (job.isOnTrial) return inNamespace ?? Infinity;
  const mean = job.meanTime({ cut: 0 }, pool);
  const atMost = inNamespace ?? Math.max(LONG_TASK.time, LONG_TASK.overMean * mean);
  return Math.min(atMost, mean * slowestOverMean(job.belief));
}

/** Its namespace's slowest recent task, unless the job or its family has shown itself slower. */
export function boundByNamespace(job: ScheduledJob, { memory, now }: Cycle): Seconds | undefined {
  const { spec, settings, timings } = job;
  const slowest = memory.slowestTasks.of(spec);
  if (slowest === undefined) return undefined;
  const ofFamily = job.terms.estimate?.basis === 'history' ? settings.prior.scale : 0;
  const ratio = Math.max(ofFamily, timings.worstRatio, timings.stoppedRatio);
  const own = Math.max(ratio * job.queueOf({ cut: 0 }).work, job.oldestAge(now));
  return own <= NEW_RECORD * slowest ? Math.max(own, slowest) : undefined;
}
