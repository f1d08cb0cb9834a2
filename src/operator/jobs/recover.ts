import { LIMITS } from '../../api/limits.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { toStoredPlan } from '../../api/stored-plan.ts';
import { isTimestamp, parseTimestamp } from '../../api/timestamp.ts';
import type { Engine } from '../../engine/engine.ts';
import { largest } from '../../engine/lists.ts';
import type { Resources, Seconds } from '../../engine/model.ts';
import type { EndedPod, Progress, RunningPod } from '../../engine/protocol.ts';
import { firstOf } from '../../engine/schedule/range-queue.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Recovered, RunningAttempt } from '../execution/recovered.ts';
import type { TaskNode } from '../pools/task-nodes.ts';
import { indexesOf } from '../runner/pod-indexes.ts';
import { KEPT_OUT, type Treatment } from '../suspects.ts';
import type { Outcome } from '../execution/outcome.ts';
import { enlargeIfOutOfMemory, largestFactor, requestsAt } from '../execution/out-of-memory.ts';
import { setupTimeOf } from '../tasks/setup-time.ts';
import { nodeNameOf } from '../placement/node-affinity.ts';
import { isOutcome, stateOf } from '../tasks/pod-state.ts';
import { outcomeOfRange, runnerExitOf } from '../tasks/range-outcome.ts';
import { withoutLogs } from '../execution/failed-tasks.ts';
import { recordRange } from '../tasks/record-range.ts';
import { withPodTime } from '../tasks/task-times.ts';
import { isOpen, onlyOpenSetbacks, rangesOf } from './recover-range.ts';
import type { Attempt, Execution } from '../execution/execution.ts';
import { isExcusable } from '../execution/setbacks.ts';

export interface RecoveryContext {
  readonly engine: Engine;
  readonly now: Seconds;
  readonly failureLogs: boolean;
  readonly treatment: Treatment;
  readonly nodeNamed: (nodeName: string) => TaskNode | undefined;
}

/** Brings an execution up to date with its pods, and gives what is left of it back to the engine. */
export function recover(
  execution: Execution,
  pods: readonly Pod[],
  around: RecoveryContext,
): Recovered {
  const own = pods.filter((pod) => pod.metadata.namespace === execution.object.metadata.namespace);
  // The last leader may have started added tasks without storing the edit.
  const started = largest(own, (pod) => lastTaskOf(pod) + 1 || 0);
  if (execution.isAdopted) execution.grow(Math.min(started, LIMITS.adoptedTasks));
  else if (started > execution.tasks) execution.grow();
  const found = own
    .map((pod) => attemptOf(pod, execution, around))
    .filter(({ index }) => Number.isInteger(index) && index >= 0 && index < execution.tasks)
    .sort((a, b) => a.failures - b.failures || a.startedAt - b.startedAt);
  for (const { index, memoryFactor = 1 } of found) execution.tally.enlarge(index, memoryFactor);

  const hasEnded = (pod: Pod): boolean => isOutcome(stateOf(pod, execution.pod.spec));
  const ended = found.flatMap((attempt) => {
    const end = takeResult(execution, attempt, around);
    return end ? { ...attempt, ...end } : [];
  });
  if (execution.end) {
    const isLive = ({ pod }: { pod: Pod }): boolean =>
      !hasEnded(pod) && !pod.metadata.deletionTimestamp;
    execution.stopped = found.filter(isLive).length;
  }
  const lost = found.filter(({ node, pod }) => !node && !hasEnded(pod)).map(({ pod }) => pod);
  if (around.treatment === 'keepOut') {
    execution.close({ at: around.now, fault: 'SchedulingFailed', message: KEPT_OUT });
    return { running: [], ended: ended.map(({ pod }) => pod), lost };
  }
  const running: RunningAttempt[] = [];
  for (const { node, ...attempt } of found.toReversed()) {
    if (!node || execution.end || hasEnded(attempt.pod) || !isOpen(attempt, execution)) continue;
    const resumed = { ...attempt, node };
    execution.start(resumed);
    running.push(resumed);
  }
  // Tools delete their finished pods, so some results are never seen.
  if (execution.isAdopted) execution.tally.dropSkipped([...execution.active.keys()]);
  execution.closeIfDrained(around.now);
  // The engine amends no job that is over, so one whose old tasks are all done must grow first.
  if (!execution.end && execution.remaining === 0) execution.grow();

  const progress = {
    done: execution.tally.done,
    givenUp: execution.tally.abandoned,
    running: running.map((attempt) => podOn(attempt.node, attempt)),
    ended: ended.flatMap(({ node, endedAt, outcome, ...attempt }) =>
      node ? { ...podOn(node, attempt), endedAt, outcome, setup: setupTimeOf(attempt.pod) } : [],
    ),
    requests: enlargedTasksOf(execution),
  };
  resume(execution, progress, around);
  return { running, ended: ended.map(({ pod }) => pod), lost };
}

/** A job that has ended meanwhile is resumed too: its last pods are still to be paid for and learned from. */
function resume(
  execution: Execution,
  progress: Progress,
  { engine, now, treatment }: RecoveryContext,
): void {
  const job = execution.placedJob();
  const schedule = treatment === 'planAnew' ? undefined : execution.object.status?.schedule;
  const stored = { spent: execution.meter.stored, plan: schedule && toStoredPlan(schedule) };
  execution.meter = engine.resume(job, execution.terms, { ...progress, ...stored }, now);
  if (execution.end || execution.isDraining) {
    engine.tell({ type: 'jobWithdrawn', job: job.id, endedAt: execution.end?.at }, now);
  }
}

function enlargedTasksOf(execution: Execution): Map<number, Resources> {
  const factors = [...execution.tally.memoryFactors];
  return new Map(factors.map(([task, factor]) => [task, requestsAt(execution, factor)]));
}

function lastTaskOf(pod: Pod): number {
  return indexesOf(pod)?.at(-1)?.[1] ?? Number(pod.metadata.labels?.[LABELS.task]);
}

/** Its owner can edit the annotation, so it may hold anything. */
function placedAtOf({ metadata }: Pod): string | undefined {
  const text = metadata.annotations?.[ANNOTATIONS.placedAt];
  return text && isTimestamp(text) ? text : undefined;
}

function podOn(node: TaskNode, { index, ranges, startedAt }: Attempt): RunningPod {
  return { index, ranges, node: node.id, startedAt };
}

function attemptOf(
  pod: Pod,
  execution: Execution,
  around: RecoveryContext,
): Attempt & { pod: Pod; node?: TaskNode } {
  const { name, labels, annotations, creationTimestamp } = pod.metadata;
  const node = around.nodeNamed(nodeNameOf(pod) ?? '');
  const failures = Math.floor(Number(annotations?.[ANNOTATIONS.failures])) || 0;
  const memoryFactor = Number(annotations?.[ANNOTATIONS.memoryFactor]) || 1;
  const placedAt = execution.isAdopted ? placedAtOf(pod) : undefined;
  const ranges = rangesOf(pod, execution);
  return {
    pod,
    node,
    podName: name,
    index: ranges ? firstOf(ranges) : Number(labels?.[LABELS.task]),
    ranges,
    startedAt: Math.min(around.now, parseTimestamp(placedAt ?? creationTimestamp)),
    failures: Math.min(Math.max(0, failures), execution.object.spec.retries),
    memoryFactor: Math.max(1, Math.min(memoryFactor, largestFactor(execution.object.spec))),
  };
}

/** Unset if the pod has no result, or the stored status has it already. */
function takeResult(
  execution: Execution,
  attempt: Attempt & { pod: Pod; node?: TaskNode },
  around: RecoveryContext,
): Pick<EndedPod, 'endedAt' | 'outcome'> | undefined {
  const { pod, ranges } = attempt;
  const { engine, failureLogs, now } = around;
  const shown = stateOf(pod, execution.pod.spec);
  if (!isOutcome(shown)) return undefined;
  const state = enlargeIfOutOfMemory(execution, attempt, shown, engine);
  const at = Math.min(now, Math.max(attempt.startedAt, state.by ?? now));
  if (ranges) {
    const range = outcomeOfRange(ranges, state, runnerExitOf(pod, execution));
    const [first] = range.setbacks;
    // A pod's results are stored in one write, so one of them tells whether all are.
    const isNews =
      first && range.succeeded.length === 0
        ? isUnrecorded(first.setback, attempt, execution)
        : !execution.tally.isSettled(firstOf(range.succeeded));
    if (!isNews) return undefined;
    execution.taskTimes = withPodTime(execution, attempt, { at, outcome: state, range });
    execution.start(attempt);
    const outcome = recordRange(execution, attempt, onlyOpenSetbacks(range, execution), {
      at,
      failureLogs,
    });
    return { endedAt: at, outcome };
  }
  if (!isUnrecorded(state, attempt, execution)) return undefined;
  execution.taskTimes = withPodTime(execution, attempt, { at, outcome: state });
  execution.start(attempt);
  if (state.is === 'succeeded') execution.succeed(attempt, at);
  else execution.fail(attempt, at, failureLogs ? state : withoutLogs(state));
  return { endedAt: at, outcome: state.is === 'succeeded' ? 'finished' : undefined };
}

/** Whether this outcome of the attempt's first task counts, and has yet to be stored. */
function isUnrecorded(
  outcome: Outcome,
  attempt: Attempt & { pod: Pod },
  execution: Execution,
): boolean {
  const { tally, object } = execution;
  if (tally.isSettled(attempt.index)) return false;
  if (outcome.is === 'succeeded') return true;
  const isStored = attempt.failures < (tally.failures.get(attempt.index) ?? 0);
  // A pod that is being deleted may be one that the last leader stopped.
  const isOurDoing = outcome.is === 'disrupted' && attempt.pod.metadata.deletionTimestamp;
  return !isStored && !isOurDoing && !isExcusable(outcome, object.spec);
}
