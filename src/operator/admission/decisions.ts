import type { ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { toScheduleStatus } from '../../api/stored-plan.ts';
import type { Answer } from '../../engine/answer.ts';
import type { Seconds } from '../../engine/model.ts';
import { keyOf } from '../../kube/kinds.ts';
import type { Books } from '../books/books.ts';
import type { ClusterState } from '../cluster-state.ts';
import type { Context } from '../context.ts';
import type { Jobs } from '../jobs/jobs.ts';
import type { JobRecord } from '../jobs/record.ts';
import { isObstacle, never, notYet, type Obstacle } from '../obstacle.ts';
import { KEPT_OUT } from '../suspects.ts';
import { answered, cancelled, putOff, refused, spendingObstacle } from './answers.ts';
import type { AdmittedPod } from './dry-run.ts';
import { isAboutFinishedPods } from './quota.ts';
import { screen, type Screened } from './screen.ts';
import { holdOn } from './waiting.ts';

export interface DecisionsParts {
  readonly cluster: ClusterState;
  readonly books: Books;
  readonly jobs: Jobs;
  /** Deletes the namespace's finished pods, which a quota may count with their claims. */
  readonly makeRoomIn: (namespace: string | undefined) => void;
}

export interface Decision {
  readonly status: ParallelJobStatus;
  /** For a job that stays Pending: when it is tried again, unless it or the Market is edited. */
  readonly retryAt?: Seconds;
}

/** Decides one job, in memory. An accepted one holds its plan and its budget from then on. */
export class Decisions {
  constructor(
    private readonly context: Context,
    private readonly parts: DecisionsParts,
  ) {}

  make(record: JobRecord, finding: AdmittedPod | Obstacle): Decision {
    const { cluster, jobs } = this.parts;
    const { object } = record;
    if (object.spec.cancel) return { status: cancelled(cluster.now()) };
    if (this.context.suspects.treatmentOf(record.stored.uid) === 'keepOut') {
      return { status: refused(never('SchedulingFailed', KEPT_OUT), cluster) };
    }
    try {
      const neighbours = jobs.executionsIn(object.metadata.namespace);
      const screened =
        holdOn(object, cluster.settings) ?? screen({ object, finding, neighbours }, cluster);
      return isObstacle(screened) ? this.putOff(record, screened) : this.plan(record, screened);
    } catch (error) {
      const obstacle = this.unexpected(error, record);
      this.undo(record);
      return this.putOff(record, obstacle);
    }
  }

  undo(record: JobRecord): void {
    if (this.context.signal.aborted) return;
    this.context.tell({ type: 'jobWithdrawn', job: record.stored.uid });
    this.parts.books.cancel(record.stored.uid);
    this.parts.jobs.dropExecution(record);
  }

  /** One job that trips over a fault of ours must not stop the others. */
  unexpected(error: unknown, { object }: JobRecord): Obstacle {
    this.context.report(error, { job: keyOf(object.metadata) });
    return notYet(
      'CheckUnavailable',
      'The operator could not judge the job; its log has the cause.',
    );
  }

  private plan(record: JobRecord, screened: Screened): Decision {
    const { cluster, books, jobs } = this.parts;
    const { engine } = cluster;
    const { object } = record;
    const statusFor = (answer: Answer): ParallelJobStatus =>
      answered(object, screened, answer, cluster);
    const overspending = (status: ParallelJobStatus): Obstacle | undefined =>
      spendingObstacle(object, status, books.budgets, cluster);

    // It may be tried many times, and each decision would count as demand and move others' plans.
    if (this.mayWaitForBudget(record)) {
      const obstacle = overspending(statusFor(engine.quote(screened.job, cluster.now()).answer));
      if (obstacle) return this.putOff(record, obstacle);
    }
    const status = statusFor(engine.decide(screened.job, cluster.now()));
    if (status.phase !== 'Accepted') return { status };
    const obstacle = overspending(status);
    if (obstacle) {
      this.undo(record);
      return this.putOff(record, obstacle, status);
    }
    const plan = engine.planOf(screened.job.id);
    const accepted = { ...status, schedule: plan && toScheduleStatus(plan) };
    jobs.open(record, accepted);
    if (record.execution) {
      record.execution.placement = screened.job.placement;
      record.execution.meter = engine.meterOf(screened.job);
    }
    return { status: accepted };
  }

  private mayWaitForBudget({ object }: JobRecord): boolean {
    return object.spec.onTimeout === 'Wait' && this.parts.cluster.settings.hasLimits;
  }

  /** A job that is turned away after the engine has answered keeps its part in the books. */
  private putOff(
    { object, stored }: JobRecord,
    obstacle: Obstacle,
    { bestRevenue, terms }: ParallelJobStatus = {},
  ): Decision {
    const { cluster, makeRoomIn } = this.parts;
    const { status, retryAt } = putOff(object, stored.status, obstacle, cluster);
    if (retryAt === undefined) return { status: { ...status, bestRevenue, terms } };
    if (isAboutFinishedPods(obstacle)) makeRoomIn(object.metadata.namespace);
    return { status, retryAt };
  }
}
