import { createHash } from 'node:crypto';
import { LABELS } from './names.ts';
import type { ParallelJob } from './parallel-job.ts';
import { runsRanges } from './tasks-per-pod.ts';

type Metadata = Pick<ParallelJob['metadata'], 'labels' | 'ownerReferences'>;

/** What the jobs that are expected to take alike have in common. It is short, since it is stored. */
export function familyOf({ metadata, spec }: ParallelJob): string {
  const { template } = spec;
  const name = familyName(metadata) ?? familyName(template.metadata ?? {});
  const programs = template.spec.containers.map(({ image, command, args }) => [
    repositoryOf(image ?? ''),
    command,
    args,
  ]);
  // The time of a task in a range leaves out its pod's start-up, so those jobs are kept apart.
  const identity = JSON.stringify(name ?? programs) + (runsRanges(spec) ? ' in ranges' : '');
  return createHash('sha256').update(identity).digest('base64url').slice(0, 12);
}

/** The family that an object names, or else the CronJob that made it. */
export function familyName({ labels, ownerReferences }: Metadata): string | undefined {
  return labels?.[LABELS.family] ?? ownerReferences?.find(({ kind }) => kind === 'CronJob')?.name;
}

/** Without its tag or digest, so that a new build keeps its history. */
export function repositoryOf(image: string): string {
  return image.replace(/@.*$/, '').replace(/:[^/]*$/, '');
}
