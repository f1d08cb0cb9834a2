// What the jobs that are steps of a run say of it.
import { type Condition, findCondition, isTrue, setCondition } from '../../api/conditions.ts';
import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { runProgress } from '../../api/run-status.ts';
import { toTimestamp } from '../../api/timestamp.ts';
import type { Engine } from '../../engine/engine.ts';
import type { RunView } from '../../engine/forecast.ts';
import type { Job, Seconds, Terms } from '../../engine/model.ts';
import { runKeyOf } from '../../engine/runs/key.ts';
import { formatDuration } from '../../engine/wording.ts';
import type { Context } from '../context.ts';
import type { Execution } from '../execution/execution.ts';

const RISK = 'RunAtRisk';

/** A run may have thousands of jobs, so the engine is asked about it once a tick, not once for each. */
export class Runs {
  private readonly views = new Map<string, RunView | undefined>();

  constructor(private readonly context: Pick<Context, 'engine' | 'now'>) {}

  tick(): void {
    this.views.clear();
  }

  /** The job has come, gone or been edited, which the next status of any of its run's jobs must show. */
  changed({ job }: Execution): void {
    this.views.delete(runKeyOf(job));
  }

  /** Whether the stored condition no longer says how the job's run stands. */
  isRiskWrong({ job }: Execution, { conditions }: ParallelJobStatus): boolean {
    const view = this.viewOf(job);
    return view !== undefined && view.atRisk !== isTrue(conditions, RISK);
  }

  /** The status with its run as it is now. */
  withRun(execution: Execution, status: ParallelJobStatus): ParallelJobStatus {
    const { job, terms, end } = execution;
    if (end) this.changed(execution);
    const view = this.viewOf(job);
    if (!view || !status.run) return status;
    const now = this.context.now();
    return {
      ...status,
      run: { ...status.run, ...runProgress(view, terms.seller, now) },
      conditions: end ? status.conditions : withRisk(view, status.conditions, now),
    };
  }

  private viewOf(job: Job): RunView | undefined {
    const { namespace = '', step } = job;
    if (!step) return undefined;
    const { engine, now } = this.context;
    const key = runKeyOf(job);
    if (!this.views.has(key)) this.views.set(key, engine.runOf(namespace, step.run, now()));
    return this.views.get(key);
  }
}

/** A step's answer, with its run as it stands now that the step has joined. */
export function withRunAtAnswer(
  status: ParallelJobStatus,
  { namespace = '' }: Job,
  { seller }: Terms,
  engine: Pick<Engine, 'runOf'>,
  now: Seconds,
): ParallelJobStatus {
  const { run } = status;
  const view = run && engine.runOf(namespace, run.name, now);
  // A quote changes nothing, so it may find only an earlier run of that name.
  if (!view || toTimestamp(view.arrival) !== run.startTime) return status;
  return { ...status, run: { ...run, ...runProgress(view, seller, now) } };
}

/** A job gets the condition only once it has been true. */
function withRisk(
  { name, deadline, forecast, atRisk }: RunView,
  conditions: Condition[] | undefined,
  now: Seconds,
): Condition[] | undefined {
  if (!atRisk && !findCondition(conditions, RISK)) return conditions;
  const due = `its deadline ${toTimestamp(deadline)}`;
  if (!atRisk) {
    const message = `The run ${name} is expected to meet ${due} again.`;
    return setCondition(
      conditions,
      { type: RISK, status: 'False', reason: 'RunOnSchedule', message },
      now,
    );
  }
  const delay = Math.ceil(forecast.finish - deadline);
  const message =
    delay > 0
      ? `The run ${name} is expected to end ${formatDuration(delay)} after ${due}.`
      : `The run ${name} may miss ${due}.`;
  return setCondition(
    conditions,
    { type: RISK, status: 'True', reason: 'RunBehindSchedule', message },
    now,
  );
}
