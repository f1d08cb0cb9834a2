import { isDuration, parseDuration } from '../api/duration.ts';
import { exceededLimit } from '../api/job-limits.ts';
import { PARALLEL_JOB, type ParallelJob } from '../api/parallel-job.ts';
import { parseTimestamp } from '../api/timestamp.ts';
import { toEngineJob } from '../api/to-engine.ts';
import type { Job, Seconds } from '../engine/model.ts';
import { parsedAs } from './documents.ts';
import { FinishedJobs, isPlainJob } from './finished-jobs.ts';
import { asItRan } from './finished-parallel-jobs.ts';
import { type Manifest, parseManifests } from './manifests.ts';
import { nodeSelection, placementOf } from './node-selection.ts';
import { checked, ofKind } from './objects.ts';
import { AFTER } from './order.ts';
import type { Source } from './source.ts';
import {
  idOf,
  type ImagePull,
  isTaskTime,
  type JobDraft,
  type Order,
  type Skip,
  toWorkload,
  type Workload,
} from './workload.ts';

/** A fixed time, so that a file gives the same result on any day. */
const DEFAULT_ARRIVAL = '2026-01-01T00:00:00Z';

/** What each task really takes, in seconds and index order. Only the simulated cloud reads it. */
export const TASK_TIMES = 'simulated.paralleljob.dev/task-times';

/** How long a node takes to pull the job's images, in seconds or as a duration. */
const PULL_TIME = 'simulated.paralleljob.dev/pull-time';

/** Turns objects into jobs one at a time, and keeps nothing else of them. */
export class ManifestReader {
  private readonly ours: (JobDraft | Skip)[] = [];
  private readonly finished = new FinishedJobs();
  private readonly otherKinds = new Map<string, number>();
  private hasPlainJobs = false;
  private lastArrival = parseTimestamp(DEFAULT_ARRIVAL);

  add(manifest: Manifest): void {
    const { kind } = manifest;
    if (ofKind(PARALLEL_JOB, [manifest]).length > 0) {
      this.addParallelJob(manifest);
      return;
    }
    this.otherKinds.set(kind, (this.otherKinds.get(kind) ?? 0) + 1);
    if (kind === 'Pod') this.finished.addPod(manifest);
    if (isPlainJob(manifest)) this.finished.addJob(manifest);
    this.hasPlainJobs ||= isPlainJob(manifest);
  }

  toWorkload(): Workload {
    const skipsBut = (...read: string[]): Skip[] =>
      [...this.otherKinds]
        .filter(([kind]) => !read.includes(kind))
        .flatMap(([kind, count]) => Array<Skip>(count).fill({ cause: `of kind ${kind}` }));
    // Beside ParallelJobs, a Job is likely to be one that a ParallelJob stands for.
    return this.ours.length === 0 && (this.hasPlainJobs || this.finished.hasStepPods)
      ? this.finished.toWorkload(skipsBut('Job', 'Pod'))
      : toWorkload([...this.ours, ...skipsBut()]);
  }

  private addParallelJob(manifest: Manifest): void {
    const job = jobOf(manifest, this.lastArrival);
    this.lastArrival = job.arrival;
    const object = checked(PARALLEL_JOB, manifest);
    const { metadata, spec } = object;
    const selection = parsedAs(nodeSelection, { ...manifest, value: spec.template.spec });
    const real = realTimesOf(metadata.annotations?.[TASK_TIMES], job, manifest);
    const draft = {
      ...job,
      placement: placementOf(selection),
      real,
      pull: pullOf(object, manifest),
      order: orderOf(object),
    };
    this.ours.push(asItRan(draft, object.status));
  }
}

export function parseJobManifests(source: Source): Workload {
  const reader = new ManifestReader();
  for (const manifest of parseManifests(source)) reader.add(manifest);
  return reader.toWorkload();
}

/** A job with no `creationTimestamp` arrives at `usualArrival`. */
export function jobOf(manifest: Manifest, usualArrival: Seconds): Job {
  const object = checked(PARALLEL_JOB, manifest);
  const { creationTimestamp } = object.metadata;
  const arrival = creationTimestamp ? parseTimestamp(creationTimestamp) : usualArrival;
  const excess = exceededLimit(object, arrival);
  if (excess) throw manifest.error(excess, ['spec']);
  return toEngineJob(object, { id: idOf(object.metadata), arrival });
}

function realTimesOf(
  text: string | undefined,
  { work }: Job,
  manifest: Manifest,
): JobDraft['real'] {
  if (text === undefined) return undefined;
  const times = text.trim().split(/\s+/).map(Number);
  if (work.kind === 'fixed' && [1, work.tasks].includes(times.length) && times.every(isTaskTime)) {
    return { estimate: work.taskDuration, times };
  }
  const cause = `${TASK_TIMES} needs spec.tasks, and one number of seconds for each task or for all`;
  throw manifest.error(cause, ['metadata', 'annotations', TASK_TIMES]);
}

function orderOf({ metadata, spec }: ParallelJob): Order | undefined {
  const names = metadata.annotations?.[AFTER]?.match(/\S+/g);
  if (!names) return undefined;
  const after = [...new Set(names)].map((name) => idOf({ ...metadata, name }));
  return { after, hasFixedDeadline: !isDuration(spec.deadline) };
}

function pullOf({ metadata, spec }: ParallelJob, manifest: Manifest): ImagePull | undefined {
  const own = metadata.annotations?.[PULL_TIME];
  const text = own ?? spec.template.metadata?.annotations?.[PULL_TIME];
  if (text === undefined) return undefined;
  const time = isDuration(text) ? parseDuration(text) : Number(text);
  if (!isTaskTime(time)) {
    const holder = own === undefined ? ['spec', 'template'] : [];
    const path = [...holder, 'metadata', 'annotations', PULL_TIME];
    throw manifest.error(`${PULL_TIME} needs a time above zero, such as 5m or 300`, path);
  }
  return { image: spec.template.spec.containers.map(({ image }) => image).join(' '), time };
}
