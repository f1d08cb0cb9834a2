import { END_MARK } from '../../api/end-mark.ts';
import { toKubectlYaml } from '../../api/kubectl-yaml.ts';
import { LIMITS } from '../../api/limits.ts';
import { ANNOTATIONS, MANAGED_BY } from '../../api/names.ts';
import type { Metadata } from '../../kube/kinds.ts';
import { JOBS, type ServedJob } from '../../operator/kinds.ts';
import { PLAIN_JOBS, type PlainJob } from '../../operator/plain-jobs/job.ts';
import { suspendedClone } from '../hand-back/spare-copy.ts';

/** The manifest with which a job would be submitted again. One with an owner is that owner's to submit. */
export function copyOf({ metadata, spec }: ServedJob, plainJob?: PlainJob): string | undefined {
  if (plainJob) {
    const clone = suspendedClone(plainJob, MANAGED_BY, renamed(plainJob.metadata));
    const { apiVersion, kind } = PLAIN_JOBS;
    return toKubectlYaml({
      apiVersion,
      kind,
      ...clone,
      spec: { ...clone.spec, suspend: undefined },
    });
  }
  if (metadata.ownerReferences?.length) return undefined;
  const { apiVersion, kind } = JOBS;
  return toKubectlYaml({ apiVersion, kind, metadata: renamed(metadata), spec });
}

function renamed({
  name,
  namespace,
  labels,
  annotations = {},
}: Metadata): Pick<Metadata, 'name' | 'namespace' | 'labels' | 'annotations'> {
  const kept = Object.entries(annotations).filter(
    ([key]) => key !== END_MARK && key !== ANNOTATIONS.jobEnd,
  );
  const newName = `${name.slice(0, LIMITS.jobName - 2)}-2`;
  return { name: newName, namespace, labels, annotations: Object.fromEntries(kept) };
}
