import { taskCount } from '../engine/cuts.ts';
import type { Seconds } from '../engine/model.ts';
import { statedTasks } from './completion.ts';
import { deadlineProblem, parseDeadline } from './deadline.ts';
import { parseDuration } from './duration.ts';
import { parseIndexRanges } from './index-ranges.ts';
import { LIMITS } from './limits.ts';
import type { ParallelJob, ParallelJobSpec } from './parallel-job.ts';

/** Names a limit that the job passes, among those that a CRD's rules cannot check. */
export function exceededLimit(job: ParallelJob, arrival: Seconds): string | undefined {
  const { spec } = job;
  const bytes = Buffer.byteLength(JSON.stringify(spec.template));
  if (bytes > LIMITS.templateBytes) {
    return `spec.template takes ${bytes} bytes; the limit is ${LIMITS.templateBytes}.`;
  }
  const tooLarge = flawedDeadline(spec, arrival) ?? oversizedList(spec) ?? oversizedJob(job);
  return tooLarge ?? flawedIndexes(spec) ?? flawedCuts(spec) ?? flawedHostname(job);
}

/** The API server may know a time zone that we do not. */
function flawedDeadline({ deadline }: ParallelJobSpec, arrival: Seconds): string | undefined {
  const problem = deadlineProblem(deadline);
  if (problem) return `spec.deadline ${problem}.`;
  const isFar = parseDeadline(deadline, arrival) > arrival + parseDuration(LIMITS.deadline);
  return isFar ? `spec.deadline is more than ${LIMITS.deadline} away.` : undefined;
}

/** As the API server writes it to etcd: Go's JSON takes six bytes for each of these characters. */
function storedBytes(value: object): number {
  const json = JSON.stringify(value);
  const escaped = json.replace(/[&<>\u2028\u2029]/g, '\\u0000');
  return Buffer.byteLength(escaped);
}

function oversizedJob({
  metadata: { labels, annotations },
  spec,
}: ParallelJob): string | undefined {
  const bytes = storedBytes([labels, annotations, spec]);
  if (bytes <= LIMITS.jobBytes) return undefined;
  return (
    `With its labels and annotations the job takes ${bytes} bytes, which leaves no room for its ` +
    `status; the limit is ${LIMITS.jobBytes}.`
  );
}

export function oversizedList({
  each,
  template,
}: {
  each?: readonly string[];
  template: object;
}): string | undefined {
  if (each === undefined) return undefined;
  const bytes = storedBytes([each, template]);
  if (bytes <= LIMITS.eachBytes && each.length <= LIMITS.eachItems) return undefined;
  return (
    `The list has ${each.length} items and, with the template, takes ${bytes} bytes; the limits ` +
    `are ${LIMITS.eachItems} and ${LIMITS.eachBytes}. Each &, < and > takes six bytes. ` +
    'Split it over several jobs, or put it on a ' +
    'volume, set tasks, and have each task read the line of its JOB_COMPLETION_INDEX.'
  );
}

function flawedIndexes(spec: ParallelJobSpec): string | undefined {
  const { indexes, successPolicy } = spec;
  const tasks = statedTasks(spec);
  const lists = [
    { field: 'spec.indexes', list: indexes },
    ...(successPolicy?.rules ?? []).map((rule, position) => ({
      field: `spec.successPolicy.rules[${position}].succeededIndexes`,
      list: rule.succeededIndexes,
    })),
  ];
  for (const { field, list } of lists) {
    try {
      const last = parseIndexRanges(list).at(-1)?.[1] ?? 0;
      if (tasks && last >= tasks) return `${field} names ${last}; the last index is ${tasks - 1}.`;
    } catch (error) {
      return `${field}: ${(error as Error).message}.`;
    }
  }
  return undefined;
}

function flawedCuts({ tasks, cuts }: ParallelJobSpec): string | undefined {
  if (cuts === undefined || taskCount(cuts) === tasks) return undefined;
  return `spec.cuts holds ${taskCount(cuts)} tasks, and must hold as many as spec.tasks.`;
}

function flawedHostname({ metadata, spec }: ParallelJob): string | undefined {
  const longest = `${metadata.name}-${(statedTasks(spec) ?? spec.divisible?.maxTasks ?? 1) - 1}`;
  if (!spec.indexedHostnames || /^[^.]{1,63}$/.test(longest)) return undefined;
  return `spec.indexedHostnames: ${longest} has a dot or more than 63 characters.`;
}
