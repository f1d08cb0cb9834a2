import { hasIndex, type IndexRanges, mergeRanges } from '../../api/index-ranges.ts';
import { LABELS } from '../../api/names.ts';
import { runsRanges } from '../../api/tasks-per-pod.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { indexesOf } from '../../operator/runner/pod-indexes.ts';
import { containersOf } from '../../operator/execution/outcome.ts';
import { outcomeOfRange } from '../../operator/tasks/range-outcome.ts';

const DEFAULT_CONTAINER = 'kubectl.kubernetes.io/default-container';

export interface LogChoice {
  readonly index?: number;
  readonly failed?: boolean;
  readonly follow?: boolean;
  readonly container?: string;
}

export function podSelector({ metadata, spec }: ServedJob, { index }: LogChoice): string {
  const ofJob = `${LABELS.jobUid}=${metadata.uid}`;
  if (index === undefined || runsRanges(spec)) return ofJob;
  return `${ofJob},${spec.adopted ? LABELS.task : LABELS.completionIndex}=${index}`;
}

/** The index of the pod's only task, or of its first. */
export function indexOf(pod: Pod): number {
  const { labels = {} } = pod.metadata;
  // An adopted pod's completion index, if it has one, counts within its tool's Job.
  const label = LABELS.step in labels ? LABELS.task : LABELS.completionIndex;
  return indexesOf(pod)?.[0]?.[0] ?? Number(labels[label]);
}

/** Those of the pod's tasks whose lines are asked for. */
export function chosenTasks(pod: Pod, { index, failed }: LogChoice): IndexRanges {
  const all = indexesOf(pod) ?? [[indexOf(pod), indexOf(pod)]];
  const tasks = failed ? failedAmong(all, pod) : all;
  if (index === undefined) return tasks;
  return hasIndex(tasks, index) ? [[index, index]] : [];
}

function failedAmong(tasks: IndexRanges, pod: Pod): IndexRanges {
  if (pod.status?.phase !== 'Failed') return [];
  if (indexesOf(pod) === undefined) return tasks;
  const { name: container = '', state } = pod.status.containerStatuses?.[0] ?? {};
  const exit = state?.terminated && { ...state.terminated, container };
  const { setbacks } = outcomeOfRange(tasks, { is: 'failed', cause: '' }, exit);
  return mergeRanges(setbacks.map(({ task }) => [task, task]));
}

/** The latest pod of each task or range, among those that have a log to read, in order of index. */
export function podsToRead(pods: readonly Pod[], choice: LogChoice): Pod[] {
  const readable = pods
    .map((pod) => ({ pod, tasks: chosenTasks(pod, choice) }))
    .filter(({ pod, tasks }) => tasks.length > 0 && hasStarted(pod, containerToRead(pod, choice)))
    .sort((a, b) => createdAt(a.pod) - createdAt(b.pod));
  const latest = new Map(readable.map(({ pod, tasks }) => [String(tasks), pod]));
  return [...latest.values()].sort((a, b) => indexOf(a) - indexOf(b));
}

export function containerToRead(pod: Pod, { container }: LogChoice): string {
  const failed = containersOf(pod).find(({ state }) => state?.terminated?.exitCode);
  const usual = pod.metadata.annotations?.[DEFAULT_CONTAINER] ?? pod.spec?.containers[0]?.name;
  return container ?? (pod.status?.phase === 'Failed' ? failed?.name : undefined) ?? usual ?? '';
}

/** Where the pod has no such container, the server is left to say so. */
function hasStarted(pod: Pod, container: string): boolean {
  const all = containersOf(pod);
  return all.length > 0 && !all.find(({ name }) => name === container)?.state?.waiting;
}

function createdAt({ metadata }: Pod): number {
  return Date.parse(metadata.creationTimestamp);
}
