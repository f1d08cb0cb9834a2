import type { ParallelJobStatus } from '../api/parallel-job-status.ts';
import { keyOf } from '../kube/kinds.ts';
import type { Admissions } from './admission/admissions.ts';
import type { ClusterState } from './cluster-state.ts';
import { type Context, OutOfDateError } from './context.ts';
import { withHealth } from './jobs/health.ts';
import type { JobRecord, Jobs } from './jobs/jobs.ts';
import { JOBS, type ServedJob } from './kinds.ts';
import { StoredObject } from './stored-object.ts';
import type { Tasks } from './tasks/tasks.ts';

export interface JobWatchParts {
  readonly cluster: ClusterState;
  readonly admissions: Admissions;
  readonly jobs: Jobs;
  readonly tasks: Tasks;
}

/** Sends each ParallelJob to those who answer it, or to those who run it. */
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
        if (isAnswered(object.status)) this.resume(object);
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
    const record = { ...this.recordOf(object), confirmed: true };
    jobs.add(record);
    if (!record.run) return;
    const treatment = this.context.suspects.treatmentOf(object.metadata.uid);
    tasks.adopt(record.run, cluster.restoreRun(record.run, treatment));
    if (record.deleted) jobs.abandon(record.run);
  }

  private observe(object: ServedJob, vanished: boolean): void {
    const { admissions, jobs } = this.parts;
    const { uid, generation, deletionTimestamp } = object.metadata;
    const deleted = vanished || deletionTimestamp !== undefined;
    const record = jobs.get(uid) ?? admissions.get(uid);
    if (record) {
      const isNews = deleted || generation !== record.object.metadata.generation;
      Object.assign(record, { object, deleted, vanished });
      if (record.run) record.run.object = object;
      if (isNews) jobs.changed(record);
    } else if (isAnswered(object.status)) {
      this.context.report(
        new OutOfDateError(`job ${keyOf(object.metadata)} was answered by someone else`),
      );
    } else if (!deleted) admissions.submit(this.recordOf(object));
  }

  private recordOf(object: ServedJob): JobRecord {
    const record: JobRecord = {
      object,
      stored: new StoredObject(this.context, JOBS, object, (status) =>
        withHealth(status, record.object.metadata.generation),
      ),
      deleted: object.metadata.deletionTimestamp !== undefined,
    };
    return record;
  }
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
