import { taskCount } from '../engine/cuts.ts';
import type { Seconds } from '../engine/model.ts';
import { statedTasks } from './completion.ts';
import { parseDuration } from './duration.ts';
import { parseIndexRanges } from './index-ranges.ts';
import { LIMITS } from './limits.ts';
import type { ParallelJob, ParallelJobSpec } from './parallel-job.ts';
import { deadlineOf } from './to-engine.ts';

/** Names a limit that the job passes, among those that a CRD's rules cannot check. */
export function exceededLimit(job: ParallelJob, arrival: Seconds): string | undefined {
  const { spec } = job;
  const bytes = Buffer.byteLength(JSON.stringify(spec.template));
  if (bytes > LIMITS.templateBytes) {
    return `spec.template takes ${bytes} bytes; the limit is ${LIMITS.templateBytes}.`;
  }
  if (deadlineOf(spec, arrival) > arrival + parseDuration(LIMITS.deadline)) {
    return `spec.deadline is more than ${LIMITS.deadline} away.`;
  }
  return oversizedList(spec) ?? flawedIndexes(spec) ?? flawedCuts(spec) ?? flawedHostname(job);
}

export function oversizedList({
  each,
  template,
}: {
  each?: readonly string[];
  template: object;
}): string | undefined {
  if (each === undefined) return undefined;
  const bytes = Buffer.byteLength(JSON.stringify([each, template]));
  if (bytes <= LIMITS.eachBytes && each.length <= LIMITS.eachItems) return undefined;
  return (
    `The list has ${each.length} items and, with the template, takes ${bytes} bytes; the limits ` +
    `are ${LIMITS.eachItems} and ${LIMITS.eachBytes}. Split it over several jobs, or put it on a ` +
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
