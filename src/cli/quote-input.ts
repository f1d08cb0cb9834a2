import { z } from 'zod';
import { MANAGED_BY } from '../api/names.ts';
import { PARALLEL_JOB, type ParallelJob } from '../api/parallel-job.ts';
import { InvalidObjectError } from '../api/validate.ts';
import { InputError } from '../input/error.ts';
import { readManifests, type Manifest } from '../input/manifests.ts';
import { checked, ofKind } from '../input/objects.ts';
import { isOurs, type JobManifest } from '../operator/plain-jobs/job.ts';
import { toParallelJob } from '../operator/plain-jobs/translate.ts';

const metadata = z.object({
  name: z.string().default('unnamed'),
  namespace: z.string().optional(),
  annotations: z.record(z.string(), z.string('must be in quotes')).optional(),
});

const plainJob = z.object({ metadata: metadata.prefault({}), spec: z.looseObject({}) });

const cronJob = z
  .object({ metadata, spec: z.object({ jobTemplate: plainJob }) })
  .transform(({ metadata: { name, namespace }, spec: { jobTemplate } }) => ({
    ...jobTemplate,
    metadata: { ...jobTemplate.metadata, name, namespace },
  }));

/** The ParallelJobs of a file, and those that its Jobs and CronJobs would be run as. */
export async function readQuotable(path: string): Promise<ParallelJob[]> {
  const manifests = await readManifests(path);
  const ours = new Set(ofKind(PARALLEL_JOB, manifests));
  const jobs = manifests.flatMap((manifest) => {
    if (ours.has(manifest)) return [checked(PARALLEL_JOB, manifest)];
    if (manifest.apiVersion !== 'batch/v1') return [];
    return [fromPlainJob(manifest, manifest.kind === 'CronJob' ? cronJob : plainJob)];
  });
  if (jobs.length === 0)
    throw new InputError(path, undefined, 'holds no ParallelJob, Job or CronJob');
  return jobs;
}

function fromPlainJob(manifest: Manifest, schema: z.ZodType): ParallelJob {
  const { data, error: fault } = schema.safeParse(manifest.value);
  const [issue] = fault?.issues ?? [];
  if (issue) {
    const path = issue.path.map(String);
    throw manifest.error(`invalid ${manifest.kind}: ${path.join('.')}: ${issue.message}`, path);
  }
  const job = data as JobManifest;
  if (!isOurs(job)) {
    throw manifest.error(`this ${manifest.kind} does not opt in: set managedBy to ${MANAGED_BY}`);
  }
  try {
    return toParallelJob(job);
  } catch (error) {
    throw error instanceof InvalidObjectError ? manifest.error(error.message) : error;
  }
}
