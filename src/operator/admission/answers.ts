import { answerStatus } from '../../api/answer.ts';
import { findCondition, setCondition, type NewCondition } from '../../api/conditions.ts';
import { fromMicros } from '../../api/money.ts';
import type { ParallelJob } from '../../api/parallel-job.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { bestRevenue } from '../../engine/cost.ts';
import type { Answer, Job, Seconds } from '../../engine/model.ts';
import { commitmentOf } from '../jobs/entries.ts';
import type { Ledger } from '../books/ledger.ts';
import { periodAt } from '../books/period.ts';
import type { World } from '../world.ts';
import type { Obstacle } from './obstacle.ts';
import { overspending } from './spending.ts';

/** The engine's answer as it is stored, unless a spending limit overrules it. */
export function answered(
  object: ParallelJob,
  { job, answer }: { job: Job; answer: Answer },
  world: World,
  ledger: Ledger,
): ParallelJobStatus {
  const best = { bestRevenue: fromMicros(bestRevenue(job, world.pools.enginePools())) };
  const status = { ...answerStatus(answer), ...best };
  if (!answer.accepted) {
    return {
      ...status,
      ...decided(world, 'False', { reason: answer.reason, message: answer.explanation }),
    };
  }
  const accepted = {
    ...status,
    ...decided(world, 'True', { reason: 'Promised', message: answer.explanation }),
    requests: { ...job.requests },
    pools: job.pools && [...job.pools],
    parallelism: job.maxParallelism === object.spec.maxParallelism ? undefined : job.maxParallelism,
    // As the run will state them, so that a job that waits needs no second write.
    ...{ progress: `0/${status.tasks ?? 0}`, active: 0, succeeded: 0, failed: 0, cost: 0 },
  };
  const obstacle = overspending(commitmentOf(object, accepted), ledger, world.settings);
  return obstacle ? { ...refused(obstacle, world), ...best } : accepted;
}

export function refused({ reason, message }: Obstacle, world: World): ParallelJobStatus {
  return { phase: 'Rejected', ...decided(world, 'False', { reason, message }) };
}

export function pending(
  { reason, message }: Obstacle,
  old: ParallelJobStatus,
  now: Seconds,
): ParallelJobStatus {
  const condition = { type: 'Accepted', status: 'Unknown', reason, message } as const;
  return { phase: 'Pending', conditions: setCondition(old.conditions, condition, now) };
}

/** Stored, so that a restart neither shortens nor renews the wait. */
export function pendingSince({ conditions }: ParallelJobStatus): Seconds | undefined {
  const condition = findCondition(conditions, 'Accepted');
  return condition && parseTimestamp(condition.lastTransitionTime);
}

function decided(
  world: World,
  status: 'True' | 'False',
  why: Pick<NewCondition, 'reason' | 'message'>,
): ParallelJobStatus {
  const now = world.now();
  const { currency, accountingPeriod } = world.settings.market;
  return {
    currency,
    decidedAt: toTimestamp(now),
    period: periodAt(now, accountingPeriod).name,
    conditions: setCondition([], { type: 'Accepted', status, ...why }, now),
  };
}
