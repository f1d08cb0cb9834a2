import { completionOf } from '../../api/completion.ts';
import { findCondition, isTrue } from '../../api/conditions.ts';
import { countIndexes, parseIndexRanges } from '../../api/index-ranges.ts';
import { LABELS } from '../../api/names.ts';
import { hasEnded, type ParallelJobStatus } from '../../api/parallel-job-status.ts';
import { nodesIn, partsOf } from '../../api/stored-plan.ts';
import { least } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { ServedJob, ServedRental } from '../../operator/kinds.ts';
import { hasStopped, stateOf } from '../../operator/tasks/pod-state.ts';
import { counted, roughly } from '../../ui/wording.ts';
import { isSuspended, leadingCondition } from './standing.ts';
import type { Surroundings } from './surroundings.ts';

/** One sentence on what a job is waiting for or, once it has ended, on how it ended. */
export function summaryOf(job: ServedJob, now: Seconds, surroundings: Surroundings): string {
  const { status = {} } = job;
  const { pods = [], rentals = [] } = surroundings;
  if (hasEnded(status)) return leadingCondition(status)?.message ?? 'It has ended.';
  if (job.metadata.deletionTimestamp)
    return 'It is being deleted, and is waiting for its pods to stop.';
  if (isSuspended(status)) return 'It is waiting to be resumed.';
  if (status.promisedBy === undefined) {
    const cause = findCondition(status.conditions, 'Accepted')?.message;
    return cause
      ? `It is waiting for an answer: ${cause}`
      : 'It is waiting for the operator to answer; if that takes long, run "pjob doctor".';
  }
  const holdUp = isTrue(status.conditions, 'HeldUp')
    ? 'It is held up, and goes on by itself once the cause has passed.'
    : undefined;
  if (job.spec.adopted && unfinishedTasks(status) === 0)
    return 'It is waiting for its tool to make another pod.';
  return (
    stuckTask(job, pods) ?? holdUp ?? activeTasks(status, pods) ?? nextStart(status, rentals, now)
  );
}

export function taskOf(pod: Pod): number {
  return Number(pod.metadata.labels?.[LABELS.task]);
}

/** The status counts such a pod as active, though it may never run. */
export function isStarting(pod: Pod): boolean {
  return !hasStopped(pod) && stateOf(pod).is !== 'running';
}

function stuckTask(job: ServedJob, pods: readonly Pod[]): string | undefined {
  for (const pod of pods) {
    const state = stateOf(pod);
    // Every pod is unscheduled for a moment, but only a held one has a condition that says so.
    const isHeld = state.is === 'waiting' && Boolean(pod.status?.conditions?.length);
    if (state.is === 'broken' || state.is === 'unschedulable' || isHeld) {
      const { index } = completionOf(job, taskOf(pod));
      return `It is waiting for the pod of task ${index}, which cannot start (${state.cause}).`;
    }
  }
  return undefined;
}

function unfinishedTasks(status: ParallelJobStatus): number {
  const { tasks = 0, succeeded = 0, failedIndexes, droppedIndexes } = status;
  const over = [failedIndexes, droppedIndexes].flatMap((list) => parseIndexRanges(list));
  return tasks - succeeded - countIndexes(over);
}

function activeTasks(status: ParallelJobStatus, pods: readonly Pod[]): string | undefined {
  const { active = 0 } = status;
  if (active === 0) return undefined;
  const running = active - pods.filter(isStarting).length;
  if (running <= 0) return `It is waiting for ${counted(active, 'pod')} to start.`;
  const left = unfinishedTasks(status) - running;
  const rest = left > 0 ? `, with ${counted(left, 'task')} still to start` : '';
  return `It is waiting for ${counted(running, 'running task')} to finish${rest}.`;
}

function nextStart(
  status: ParallelJobStatus,
  rentals: readonly ServedRental[],
  now: Seconds,
): string {
  const { schedule, retriedIndexes } = status;
  const first = schedule && least(partsOf(schedule), ({ from }) => from);
  if (!first && retriedIndexes?.some(Boolean)) return 'It is waiting to retry a task that failed.';
  if (!first) return 'It is waiting for a pool that can take its remaining tasks.';
  const when = first.from > now + 1 ? `in ${roughly(first.from - now)}` : 'now';
  if (schedule.waitsFor === 'room') {
    return `It is waiting for room on a shared node, and without it starts on the pool ${first.pool} ${when}.`;
  }
  if (schedule.waitsFor === 'spot') {
    return `It is waiting for spot nodes, and without them starts on the pool ${first.pool} ${when}.`;
  }
  const planned = new Set(nodesIn(schedule));
  const starting = rentals.filter(
    ({ spec, status }) =>
      (status?.phase ?? 'Starting') === 'Starting' &&
      planned.has(`${spec.pool}/${spec.plannedNode ?? ''}`),
  );
  const subject =
    starting.length > 0 ? `${counted(starting.length, 'node')} to start` : 'its planned start';
  return `It is waiting for ${subject}; the next task is due on the pool ${first.pool} ${when}.`;
}
