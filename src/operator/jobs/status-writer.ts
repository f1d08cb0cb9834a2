import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { type ScheduleStatus, toScheduleStatus } from '../../api/stored-plan.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';
import { isSameStatus } from '../stored-object.ts';
import { announceChanges } from './announcements.ts';
import { isOutlookWrong, withOutlook } from './outlook.ts';
import type { JobRecord } from './record.ts';
import type { Runs } from './runs.ts';
import { statusOf } from './status.ts';

/** A job's cost and forecast are written anew after a tenth of its age, within these bounds. */
const REFRESH = { shareOfAge: 0.1, soonest: 10, latest: 60 };

/** Whether so much time has passed that the stored cost and forecast would mislead. */
export function isRefreshDue(execution: Execution, now: Seconds): boolean {
  const { active, isAtRisk, job, startedAt = job.arrival, refreshedAt = startedAt } = execution;
  if (active.size === 0 && !isAtRisk) return false;
  const { shareOfAge, soonest, latest } = REFRESH;
  const interval = Math.min(latest, Math.max(soonest, shareOfAge * (now - startedAt)));
  return now - refreshedAt >= interval;
}

/** Writes what an execution knows into its job's status, and notices when that keeps failing. */
export class StatusWriter {
  constructor(
    private readonly context: Context,
    private readonly runs: Runs,
  ) {}

  async write(record: JobRecord, execution: Execution): Promise<void> {
    const { holdUps, heldNamespaces } = this.context;
    try {
      await this.hold(record, execution);
      await this.update(record, (old) => this.next(execution, old));
    } catch (error) {
      record.isFailing = true;
      const message = heldNamespaces.get(record.object.metadata.namespace)?.cause;
      if (message)
        holdUps.set(execution.job.id, 'writes', { reason: 'WritesRefused', message, blocks: true });
      throw error;
    }
    record.isFailing = false;
    holdUps.clear(execution.job.id, 'writes');
  }

  /** Whether the stored conditions no longer say how the job or its run stands. */
  isOutdated(execution: Execution, status: ParallelJobStatus): boolean {
    const now = this.context.now();
    return isOutlookWrong(execution, status, now) || this.runs.isRiskWrong(execution, status);
  }

  /** Nothing is bought for a job before it has its finalizer, which keeps it until it is booked. */
  private async hold(record: JobRecord, execution: Execution): Promise<void> {
    if (hasEnded(record.stored.status)) return;
    try {
      await record.stored.hold();
    } catch (error) {
      // Few webhooks cover the status, so the job can most often say what is in its way.
      const isWrong = isOutlookWrong(execution, record.stored.status, this.context.now());
      if (isWrong && !execution.end)
        await this.update(record, (old) => this.nextIfLive(execution, old));
      throw error;
    }
    if (record.confirmed || record.deleted || record.stored.gone) return;
    record.confirmed = true;
    this.context.tell({ type: 'jobConfirmed', job: execution.job.id });
  }

  private async update(
    record: JobRecord,
    next: (old: ParallelJobStatus) => ParallelJobStatus,
  ): Promise<void> {
    let before = record.stored.status;
    await record.stored.update((old) => next((before = old)));
    announceChanges(this.context, record.object, before, record.stored.status);
  }

  /** No end may be stored for a job that nothing holds until it is booked. */
  private nextIfLive(execution: Execution, old: ParallelJobStatus): ParallelJobStatus {
    return execution.end ? old : this.next(execution, old);
  }

  private next(execution: Execution, old: ParallelJobStatus): ParallelJobStatus {
    if (hasEnded(old)) return old;
    const { engine } = this.context;
    const now = this.context.now();
    const isDue = isRefreshDue(execution, now);
    if (isDue) execution.refreshedAt = now;
    const schedule = this.planOf(execution) ?? old.schedule;
    const status = statusOf(execution, { ...old, schedule }, now);
    if (execution.end) return this.runs.withRun(execution, status);
    // The outlook changes with the clock alone, so it mostly joins writes that are made anyway.
    const isAnswered = old.observedGeneration === execution.generation;
    const canWait = isAnswered && !isDue && !this.isOutdated(execution, old);
    if (canWait && isSameStatus(status, old)) return old;
    const forecast = engine.forecast(execution.job.id, now);
    return this.runs.withRun(execution, withOutlook(execution, status, forecast, now));
  }

  planOf({ job, active }: Execution): ScheduleStatus | undefined {
    const unconfirmed = [...active.values()].filter(({ podUid }) => podUid === undefined);
    const plan = this.context.engine.planOf(
      job.id,
      unconfirmed.map(({ index }) => index),
    );
    return plan && toScheduleStatus(plan);
  }
}
