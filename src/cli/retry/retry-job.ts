import { completionOf, indexesIn, statedTasks } from '../../api/completion.ts';
import { unlessEmpty } from '../../api/from-text.ts';
import {
  commonIndexes,
  countIndexes,
  formatIndexRanges,
  type IndexRanges,
  missingIndexes,
} from '../../api/index-ranges.ts';
import { LIMITS } from '../../api/limits.ts';
import { API_VERSION, LABELS } from '../../api/names.ts';
import { optionalDuration } from '../../api/duration.ts';
import { PARALLEL_JOB, type ParallelJob, type ParallelJobSpec } from '../../api/parallel-job.ts';
import { restOf } from '../../api/rest-of-job.ts';
import { isTimestamp, parseTimestamp } from '../../api/timestamp.ts';
import { parseObject } from '../../api/validate.ts';
import type { Seconds } from '../../engine/model.ts';
import { formatDuration } from '../../engine/wording.ts';
import { withMemory } from './with-memory.ts';

export interface RetryChanges extends Pick<ParallelJobSpec, 'maxCost' | 'ifLate' | 'onTimeout'> {
  readonly name?: string;
  readonly deadline?: string;
  readonly memory?: string;
}

/** A new job for the tasks that a failed one did not finish, under the indexes that they had. */
export function retryOf(job: ParallelJob, changes: RetryChanges, now: Seconds): ParallelJob {
  const { name, namespace, labels } = job.metadata;
  if (job.spec.adopted) {
    throw new Error(`${name} has a workflow tool's pods, which only that tool can run again`);
  }
  const deadline = changes.deadline ?? job.spec.deadline;
  requireFailed(job);
  if (isTimestamp(deadline) && parseTimestamp(deadline) <= now) {
    throw new Error(`the deadline ${deadline} has passed; give a new one with --deadline`);
  }
  const unfinished = unfinishedPart(job);
  const rest = changes.memory ? withMemory(unfinished, changes.memory) : unfinished;
  const { maxCost = rest.maxCost, ifLate = rest.ifLate, onTimeout = rest.onTimeout } = changes;
  // It leaves its run, since its deadline counts afresh.
  const { [LABELS.family]: family, [LABELS.pipeline]: pipeline } = labels ?? {};
  return parseObject(PARALLEL_JOB, {
    apiVersion: API_VERSION,
    kind: PARALLEL_JOB.kind,
    metadata: {
      name: changes.name ?? nextName(name),
      namespace,
      labels: unlessEmpty({ [LABELS.family]: family, [LABELS.pipeline]: pipeline }),
    },
    spec: { ...rest, deadline, maxCost, ifLate, onTimeout, suspend: undefined, cancel: undefined },
  });
}

function unfinishedPart(job: ParallelJob): ParallelJobSpec {
  // One that was cancelled before its answer has not been cut into tasks.
  if (job.status?.tasks === undefined) return job.spec;
  const spec = asFixedSplit(job);
  const all = indexesOf(job);
  const done = indexesIn(job, job.status.completedIndexes);
  const left = commonIndexes(all, missingIndexes(done, statedTasks(spec) ?? 0));
  if (left.length === 0) throw new Error(`every task of ${job.metadata.name} has finished`);
  return restOf(spec, { left, done, outOf: countIndexes(all) });
}

function requireFailed({ metadata: { name }, status }: ParallelJob): void {
  if (status?.phase === 'Failed') return;
  if (status?.phase === 'Succeeded') throw new Error(`${name} has succeeded, so nothing is left`);
  if (status?.phase !== 'Rejected') throw new Error(`${name} has not ended yet`);
  throw new Error(`${name} was rejected; "pjob describe ${name}" says what would be accepted`);
}

function indexesOf(job: ParallelJob): IndexRanges {
  return indexesIn(job, job.spec.indexes ?? `0-${(job.status?.tasks ?? 1) - 1}`);
}

/** Divisible work keeps the cuts that it was given, so that each index has its old items. */
function asFixedSplit(job: ParallelJob): ParallelJobSpec {
  const { divisible, ...spec } = job.spec;
  const tasks = completionOf(job, 0).count;
  if (divisible === undefined) {
    // A Job that an earlier release resumed has its indexes in an annotation.
    return tasks === statedTasks(spec)
      ? spec
      : { ...spec, tasks, indexes: formatIndexRanges(indexesOf(job)) };
  }
  const { cuts = [] } = job.status ?? {};
  const work = optionalDuration(divisible.work);
  const mostItems = Math.max(...cuts.map((cut) => Math.ceil(cut.items / cut.tasks)));
  const taskDuration = work && formatDuration(Math.ceil((work * mostItems) / divisible.items));
  return { ...spec, tasks, cuts, ...(taskDuration && { taskDuration }) };
}

/** `render` is followed by `render-retry-1`, and that by `render-retry-2`. */
function nextName(name: string): string {
  const [, stem = name, count = '0'] = /^(.+)-retry-(\d{1,6})$/.exec(name) ?? [];
  const suffix = `-retry-${Number(count) + 1}`;
  return stem.slice(0, LIMITS.jobName - suffix.length).replace(/[.-]+$/, '') + suffix;
}
