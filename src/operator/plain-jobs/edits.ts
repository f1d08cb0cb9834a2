import { parseIndexRanges } from '../../api/index-ranges.ts';
import { annotatedIndexesOf } from '../../api/migrations.ts';
import { ANNOTATIONS } from '../../api/names.ts';
import type { ParallelJobSpec } from '../../api/parallel-job.ts';
import { restOf } from '../../api/rest-of-job.ts';
import { isTimestamp, parseTimestamp, toTimestamp } from '../../api/timestamp.ts';
import { deadlineOf } from '../../api/to-engine.ts';
import { InvalidObjectError } from '../../api/validate.ts';
import type { Seconds } from '../../engine/model.ts';
import { deadlineFor, withPlainDeadline } from './deadline.ts';
import { isIndexed, isWorkQueue, parallelismOf, type PlainJob } from './job.ts';
import { labelsOf, type Mirror, shareOf } from './mirror.ts';
import { hasWorkLeft, isPaused } from './remaining.ts';
import { retryLimitsOf } from './retry-limits.ts';
import { isSameAsStored } from './stored.ts';
import { SOURCES, toParallelJob } from './translate.ts';

/** A Job's owner can edit these too, but the answer rests on them. */
const FIXED: Readonly<Record<string, (spec: ParallelJobSpec) => unknown>> = {
  'spec.taskDuration': (spec) => spec.taskDuration,
  'spec.tasksPerPod': (spec) => spec.tasksPerPod,
  'spec.promise': (spec) => spec.promise,
  'spec.value': (spec) => spec.value,
  'spec.allowSpot': (spec) => spec.allowSpot,
  'spec.checkpoint.every': (spec) => spec.checkpoint?.every,
  'spec.checkpoint.restoreTime': (spec) => spec.checkpoint?.restoreTime,
  'spec.onOutOfMemory.factor': (spec) => spec.onOutOfMemory?.factor,
  'spec.onOutOfMemory.max': (spec) => spec.onOutOfMemory?.max,
};

/** How a live mirror follows its Job. */
export interface Edits {
  /** A JSON merge patch. Unset if the mirror is up to date. */
  readonly patch?: MirrorPatch;
  /** What cannot be applied, in the Job's own terms. */
  readonly refusal?: string;
  /** The Job is resumed with changes that no patch can make. */
  readonly needsNewAnswer?: boolean;
}

export interface MirrorPatch {
  readonly metadata?: { readonly labels: object; readonly annotations: object };
  readonly spec: object;
}

type Fields = Partial<ParallelJobSpec>;

export function editsOf(stored: PlainJob, mirror: Mirror, now: Seconds): Edits {
  const job = withPlainDeadline(stored, mirror.metadata.annotations?.[ANNOTATIONS.timeZone]);
  if (isPaused(job)) return { patch: patchFor(job, mirror, { suspend: true }) };
  const isResuming = mirror.spec.suspend === true;
  const from = isResuming ? Math.floor(now) : deadlineFrom(mirror);
  const limits = {
    ...retryLimitsOf(job, shareOf(mirror)),
    ...(hasWorkLeft(job) && { maxParallelism: parallelismOf(job) }),
    ...(isResuming && { suspend: undefined, ifLate: 'Run' as const }),
  };
  const notes = isResuming ? { [ANNOTATIONS.deadlineFrom]: toTimestamp(from) } : {};

  const asked = askedOf(job, now);
  // A mistyped annotation must not keep the Job from being resumed or scaled.
  if (typeof asked === 'string') {
    return { patch: patchFor(job, mirror, limits, notes), refusal: asked };
  }
  const fixed = fixedFieldsEdited(job, asked, mirror);
  const hasNewTemplate = isResuming && !isSameAsStored(asked.template, mirror.spec.template);
  if (isResuming && (fixed.length > 0 || hasNewTemplate)) return { needsNewAnswer: true };

  const terms = {
    maxCost: asked.maxCost,
    ...deadlineEdit(job, mirror, from),
    ...(canResize(job, asked, mirror) && { tasks: asked.tasks }),
    // Without an annotation, a Job keeps what it was accepted with.
    ...(asked.onTimeout && { onTimeout: asked.onTimeout }),
    ...(asked.ifLate === 'Run' && { ifLate: asked.ifLate }),
  };
  const patch = patchFor(job, mirror, { ...limits, ...terms }, notes);
  return { patch, refusal: fixed.length > 0 ? refusalOf(fixed) : undefined };
}

/** The spec that the Job now amounts to, or what is wrong with it. */
function askedOf(job: PlainJob, now: Seconds): ParallelJobSpec | string {
  // A queue's last workers run on whatever its parallelism.
  const spec = job.spec && { ...job.spec, parallelism: Math.max(1, job.spec.parallelism ?? 1) };
  try {
    return toParallelJob({ ...job, spec }, now).spec;
  } catch (error) {
    if (error instanceof InvalidObjectError) return error.problems.join('; ');
    throw error;
  }
}

function deadlineFrom({ metadata }: Mirror): Seconds {
  const noted = metadata.annotations?.[ANNOTATIONS.deadlineFrom] ?? '';
  return parseTimestamp(isTimestamp(noted) ? noted : metadata.creationTimestamp);
}

function deadlineEdit(job: PlainJob, mirror: Mirror, from: Seconds): Fields {
  const createdAt = parseTimestamp(mirror.metadata.creationTimestamp);
  const edit = { deadline: deadlineFor(job, from, createdAt) };
  return deadlineOf(edit, createdAt) === deadlineOf(mirror.spec, createdAt) ? {} : edit;
}

/** A price is for so many tasks, and a mirror that runs only some of them has its list. */
function canResize(job: PlainJob, asked: Fields, mirror: Mirror): boolean {
  const { tasks = 0, value, workQueue } = mirror.spec;
  if (shareOf(mirror).indexes !== undefined) return false;
  if (value !== undefined && (asked.tasks ?? 0) > tasks) return false;
  return isIndexed(job) || (workQueue === true && hasWorkLeft(job));
}

/** By the names that they have in the Job. */
function fixedFieldsEdited(job: PlainJob, asked: ParallelJobSpec, mirror: Mirror): string[] {
  const { indexes } = shareOf(mirror);
  const tasks = annotatedIndexesOf(mirror.metadata)?.completions ?? mirror.spec.tasks ?? 0;
  const share = indexes
    ? restOf(asked, { left: parseIndexRanges(indexes), done: [], outOf: tasks })
    : asked;
  const edited = Object.entries(FIXED)
    .filter(([, read]) => read(share) !== read(mirror.spec))
    .map(([field]) => SOURCES[field] ?? field);
  if (asked.tasks === tasks || !hasWorkLeft(job) || canResize(job, asked, mirror)) return edited;
  return [...edited, isWorkQueue(job) ? 'spec.parallelism' : 'spec.completions'];
}

function refusalOf(fields: string[]): string {
  return (
    `The Job's answer rests on ${fields.join(' and ')}. ` +
    'Suspend and resume the Job to get a new answer.'
  );
}

function patchFor(job: PlainJob, mirror: Mirror, fields: Fields, notes = {}): Edits['patch'] {
  const { labels: held = {}, annotations: noted = {} } = mirror.metadata;
  const none = Object.fromEntries(Object.keys(held).map((label) => [label, undefined]));
  const labels = changes(held, { ...none, ...labelsOf(job) });
  const spec = changes(mirror.spec, fields);
  if (Object.keys({ ...labels, ...spec }).length === 0) return undefined;
  return { metadata: { labels, annotations: changes(noted, notes) }, spec };
}

/** Those of the wanted values that are not held yet. In a merge patch, null removes a field. */
function changes(held: Record<string, unknown>, wanted: object): object {
  const differing = Object.entries(wanted).filter(([field, value]) => held[field] !== value);
  return Object.fromEntries(differing.map(([field, value]) => [field, value ?? null]));
}
