// Which run of which pipeline a job belongs to.
import type { Step } from '../engine/model.ts';
import { familyName, familyOf, repositoryOf } from './family.ts';
import { LABELS } from './names.ts';
import type { ParallelJob } from './parallel-job.ts';

/** Enough of a family's hash to tell the steps of one pipeline apart. */
const HASH_LENGTH = 6;
const LONGEST_STEM = 40;

export function stepOf(job: ParallelJob): Step | undefined {
  const run = labelOf(job, LABELS.run);
  if (run === undefined) return undefined;
  const pipeline = labelOf(job, LABELS.pipeline);
  return { run, pipeline, name: stepName(job, pipeline) };
}

/** A job's own label, or else that of its pods. */
function labelOf({ metadata, spec }: ParallelJob, key: string): string | undefined {
  return metadata.labels?.[key] || spec.template.metadata?.labels?.[key] || undefined;
}

/** A step is a family. One that has no name is called after its image. */
function stepName(job: ParallelJob, pipeline: string | undefined): string {
  const { template } = job.spec;
  const family = familyName(job.metadata) ?? familyName(template.metadata ?? {});
  if (!family) {
    const image = repositoryOf(template.spec.containers[0]?.image ?? '').replace(/.*\//, '');
    return `${image.slice(0, LONGEST_STEM)}-${familyOf(job).slice(0, HASH_LENGTH)}`;
  }
  // The families of a workflow tool's steps begin with their pipeline.
  const prefix = `${pipeline ?? ''}.`;
  return family.startsWith(prefix) ? family.slice(prefix.length) : family;
}
