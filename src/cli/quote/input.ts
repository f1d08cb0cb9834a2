import { z } from 'zod';
import type { Kind } from '../../api/kind.ts';
import { inTimeZone } from '../../api/local-time.ts';
import { objectMeta } from '../../api/metadata.ts';
import { ANNOTATIONS, MANAGED_BY } from '../../api/names.ts';
import { nearest } from '../../api/nearest.ts';
import { PARALLEL_JOB, type ParallelJob } from '../../api/parallel-job.ts';
import { InvalidObjectError } from '../../api/validate.ts';
import { InputError } from '../../input/error.ts';
import { readManifests, type Manifest } from '../../input/manifests.ts';
import { checked, ofKind, pathOf } from '../../input/objects.ts';
import {
  isOurs,
  PLAIN_JOBS,
  type JobManifest,
  type JobSpec,
} from '../../operator/plain-jobs/job.ts';
import { toParallelJob } from '../../operator/plain-jobs/translate.ts';
import { nameProblemOf } from '../object-names.ts';
import { printNote } from '../output.ts';

/** `toParallelJob` judges the fields. */
const jobSpec = z.looseObject({}).transform((spec) => spec as JobSpec);

const job = z.object({ metadata: objectMeta, spec: jobSpec });

const jobTemplate = z.object({ metadata: objectMeta.partial().optional(), spec: jobSpec });

const jobOfCronJob = z
  .object({
    metadata: objectMeta,
    spec: z.object({ jobTemplate, timeZone: z.string().optional() }),
  })
  .transform(({ metadata, spec: { jobTemplate, timeZone } }) => {
    const annotations = { ...jobTemplate.metadata?.annotations };
    const deadline = annotations[ANNOTATIONS.deadline];
    if (deadline) annotations[ANNOTATIONS.deadline] = inTimeZone(deadline, timeZone);
    return { metadata: { ...metadata, annotations }, spec: jobTemplate.spec };
  });

const BATCH_KINDS: readonly Kind<JobManifest>[] = [
  { ...PLAIN_JOBS, schema: job, columns: [] },
  { ...PLAIN_JOBS, kind: 'CronJob', plural: 'cronjobs', schema: jobOfCronJob, columns: [] },
];

/** The ParallelJobs of a file, and those that its Jobs and CronJobs would be run as. */
export async function readQuotable(path: string): Promise<ParallelJob[]> {
  const manifests = await readManifests(path, printNote);
  const ours = new Set(ofKind(PARALLEL_JOB, manifests));
  const jobs = manifests.flatMap((manifest) => {
    if (!ours.has(manifest) && manifest.apiVersion !== PLAIN_JOBS.apiVersion) return [];
    const job = ours.has(manifest) ? checked(PARALLEL_JOB, manifest) : fromBatch(manifest);
    const badName = nameProblemOf(manifest.kind, job.metadata);
    if (!badName) return [job];
    const { field, message } = badName;
    throw manifest.error(`metadata.${field}: ${message}`, ['metadata', field]);
  });
  if (jobs.length > 0) return jobs;
  throw new InputError(path, undefined, 'holds no ParallelJob, Job or CronJob');
}

/** The ParallelJob that a Job, or one run of a CronJob, would be run as. */
export function fromBatch(manifest: Manifest): ParallelJob {
  const plainJob = checked(batchKindOf(manifest), manifest);
  if (!isOurs(plainJob)) {
    throw manifest.error(`this ${manifest.kind} does not opt in: set managedBy to ${MANAGED_BY}`, [
      'spec',
      'managedBy',
    ]);
  }
  try {
    return toParallelJob(plainJob);
  } catch (error) {
    if (!(error instanceof InvalidObjectError)) throw error;
    throw manifest.error(error.message, pathOf(error.problems[0]));
  }
}

function batchKindOf(manifest: Manifest): Kind<JobManifest> {
  const found = BATCH_KINDS.find(({ kind }) => kind === manifest.kind);
  if (found) return found;
  const names = BATCH_KINDS.map(({ kind }) => kind);
  const meant = nearest(manifest.kind, names) ?? names.join(' or ');
  throw manifest.error(`unknown kind ${JSON.stringify(manifest.kind)}; did you mean ${meant}?`, [
    'kind',
  ]);
}
