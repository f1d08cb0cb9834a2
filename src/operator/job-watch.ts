import { statusFromEndMark } from '../api/end-mark.ts';
import type { ParallelJobStatus } from '../api/parallel-job-status.ts';
import { keyOf } from '../kube/kinds.ts';
import type { Admissions } from './admission/admissions.ts';
import type { ClusterState } from './cluster-state.ts';
import { type Context, OutOfDateError } from './context.ts';
import { type EndedJobs, isClosed } from './jobs/ended-jobs.ts';
import type { Jobs } from './jobs/jobs.ts';
import { recordOf } from './jobs/record.ts';
import type { ServedJob } from './kinds.ts';
import type { Tasks } from './tasks/tasks.ts';

export interface JobWatchParts {
  readonly cluster: ClusterState;
  readonly admissions: Admissions;
  readonly jobs: Jobs;
  readonly endedJobs: EndedJobs;
  readonly tasks: Tasks;
}

/** Sends each ParallelJob to those who answer it, who run it, or who keep it after its end. */
export class JobWatch {
  constructor(
    private readonly context: Context,
    private readonly parts: JobWatchParts,
  ) {}

  /** Takes over every job, and returns the receipts of those that are not yet booked. */
  restore(): string[] {
    const { jobs } = this.parts.cluster.caches;
    const objects = jobs.list().sort(byArrival);
    for (const object of objects) {
      try {
        if (isClosed(object)) this.parts.endedJobs.take(object);
        else if (isAnswered(object.status)) this.resume(object);
        else this.observe(object, false);
      } catch (error) {
        this.context.report(error, { job: keyOf(object.metadata) });
      }
    }
    jobs.onChange((current, last) => {
      const object = current ?? last;
      if (object) this.observe(object, !current);
    });
    return objects.filter(({ status }) => !status?.booked).map(({ metadata }) => metadata.uid);
  }

  private resume(object: ServedJob): void {
    const { cluster, jobs, tasks } = this.parts;
    const record = recordOf(object, this.context);
    record.confirmed = true;
    jobs.add(record);
    const { execution } = record;
    if (!execution) return;
    const treatment = this.context.suspects.treatmentOf(object.metadata.uid);
    tasks.takeOver(execution, cluster.restoreRun(execution, treatment));
    tasks.stopSurplus(execution, execution.allowedAtRestart);
    if (record.deleted) jobs.abandon(execution);
  }

  private observe(object: ServedJob, vanished: boolean): void {
    const { admissions, jobs, endedJobs } = this.parts;
    const { uid, generation, deletionTimestamp } = object.metadata;
    const deleted = vanished || deletionTimestamp !== undefined;
    const record = jobs.get(uid) ?? admissions.get(uid);
    if (record) {
      const isNews = deleted || generation !== record.object.metadata.generation;
      Object.assign(record, { object, deleted, vanished });
      record.stored.shareWith(object.status);
      if (record.execution) record.execution.object = object;
      if (isNews) jobs.changed(record);
    } else if (endedJobs.has(uid) || hadEndedBeforeRestore(object)) {
      if (vanished) endedJobs.forget(object);
      else endedJobs.take(object);
    } else if (isAnswered(object.status)) {
      this.context.report(
        new OutOfDateError(`job ${keyOf(object.metadata)} was answered by someone else`),
      );
    } else if (!deleted) admissions.submit(recordOf(object, this.context));
  }
}

function hadEndedBeforeRestore(object: ServedJob): boolean {
  return !object.status?.phase && statusFromEndMark(object) !== undefined;
}

function isAnswered(status: ParallelJobStatus | undefined): boolean {
  return (status?.phase ?? 'Pending') !== 'Pending';
}

/** Creation times are whole seconds. Within one, answers and then versions tell the order. */
export function byArrival(a: ServedJob, b: ServedJob): number {
  const created = ({ metadata }: ServedJob): number => Date.parse(metadata.creationTimestamp);
  const decided = ({ status }: ServedJob): number => Date.parse(status?.decidedAt ?? '9999');
  const version = ({ metadata }: ServedJob): number => Number(metadata.resourceVersion);
  return created(a) - created(b) || decided(a) - decided(b) || version(a) - version(b);
}
