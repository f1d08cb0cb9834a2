import { LIMITS } from '../../api/limits.ts';
import { fromMicros, parseMoney } from '../../api/money.ts';
import { ANNOTATIONS, API_VERSION, GROUP } from '../../api/names.ts';
import { nearest } from '../../api/nearest.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { InvalidObjectError, parseObject } from '../../api/validate.ts';
import { messageOf } from '../../kube/errors.ts';
import { completionsOf, isIndexed, type JobManifest, type JobSpec } from './job.ts';

const DEFAULT_BACKOFF_LIMIT = 6;

/** Listing what is honoured, not what is not, also refuses the fields that Kubernetes adds later. */
const HONOURED_FIELDS = [
  'activeDeadlineSeconds',
  'backoffLimit',
  'backoffLimitPerIndex',
  'completionMode',
  'completions',
  'managedBy',
  'manualSelector',
  'maxFailedIndexes',
  'parallelism',
  'podReplacementPolicy',
  'selector',
  'suspend',
  'template',
  'ttlSecondsAfterFinished',
];

const { deadline, taskDuration, value, allowSpot } = ANNOTATIONS;
const KNOWN_ANNOTATIONS: readonly string[] = [deadline, taskDuration, value, allowSpot];

/** Where each field of the ParallelJob comes from, so that a fault is named as its author knows it. */
const SOURCES: Readonly<Record<string, string>> = {
  'spec.tasks': 'spec.completions',
  'spec.maxParallelism': 'spec.parallelism',
  'spec.retries': 'spec.backoffLimitPerIndex',
  'spec.deadline': `annotation ${deadline}`,
  'spec.taskDuration': `annotation ${taskDuration}`,
  'spec.allowSpot': `annotation ${allowSpot}`,
};

/** The ParallelJob that a whole Job amounts to. Throws an InvalidObjectError if there is none. */
export function toParallelJob(job: JobManifest): ParallelJob {
  const problems = [...unsupportedFields(job), ...annotationProblems(job)];
  if (problems.length > 0) throw new InvalidObjectError('Job', problems);
  try {
    return parseObject(PARALLEL_JOB, translate(job));
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    const renamed = error.problems.map((problem) =>
      problem.replace(/^[^:]+/, (field) => SOURCES[field] ?? field),
    );
    throw new InvalidObjectError('Job', renamed);
  }
}

function unsupportedFields(job: JobManifest): string[] {
  const spec: Partial<JobSpec> = job.spec ?? {};
  const problems = Object.keys(spec)
    .filter((field) => !HONOURED_FIELDS.includes(field))
    .map((field) => {
      const hint = field.endsWith('Policy') ? '' : suggestion(field, HONOURED_FIELDS);
      return `spec.${field}: is not supported${hint}`;
    });
  if (spec.completions === undefined && spec.parallelism !== undefined) {
    problems.push('spec.completions: is required, since a work queue has no size to plan for');
  }
  if (spec.backoffLimitPerIndex !== undefined && spec.maxFailedIndexes !== 0) {
    problems.push(
      'spec.backoffLimitPerIndex: needs maxFailedIndexes: 0, since a failed index ends the job',
    );
  }
  if (isIndexed(job) && spec.template?.spec?.subdomain !== undefined) {
    problems.push('spec.template.spec.subdomain: is not supported, since tasks are independent');
  }
  return problems;
}

function annotationProblems({ metadata: { annotations = {} } }: JobManifest): string[] {
  const unknown = Object.keys(annotations)
    .filter((name) => name.startsWith(`${GROUP}/`) && !KNOWN_ANNOTATIONS.includes(name))
    .map((name) => `annotation ${name}: is unknown${suggestion(name, KNOWN_ANNOTATIONS)}`);
  const missing = [deadline, taskDuration]
    .filter((name) => annotations[name] === undefined)
    .map((name) => `annotation ${name}: is required`);
  return [...unknown, ...missing];
}

function suggestion(name: string, known: readonly string[]): string {
  const bare = (text: string): string => text.replace(`${GROUP}/`, '');
  const meant = nearest(bare(name), known.map(bare));
  return meant === undefined ? '' : `; did you mean ${meant}?`;
}

function translate(job: JobManifest): object {
  const { name, namespace, annotations = {} } = job.metadata;
  const spec: Partial<JobSpec> = job.spec ?? {};
  const spot = annotations[allowSpot];
  return {
    apiVersion: API_VERSION,
    kind: PARALLEL_JOB.kind,
    metadata: { name, namespace },
    spec: {
      tasks: completionsOf(job),
      taskDuration: annotations[taskDuration],
      maxParallelism: Math.min(spec.parallelism ?? 1, LIMITS.tasks),
      deadline: annotations[deadline],
      value: valueOf(annotations[value]),
      allowSpot: spot === 'true' || spot === 'false' ? spot === 'true' : spot,
      retries:
        spec.backoffLimitPerIndex ??
        Math.min(spec.backoffLimit ?? DEFAULT_BACKOFF_LIMIT, LIMITS.retries),
      // A restart inside a pod would escape `backoffLimit`, so every attempt gets a pod of its own.
      template: { ...spec.template, spec: { ...spec.template?.spec, restartPolicy: 'Never' } },
    },
  };
}

function valueOf(text: string | undefined): number | undefined {
  try {
    return text === undefined ? undefined : fromMicros(parseMoney(text));
  } catch (error) {
    throw new InvalidObjectError('Job', [`annotation ${value}: ${messageOf(error)}`]);
  }
}
