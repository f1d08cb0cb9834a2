import { hasIndex } from '../../api/index-ranges.ts';
import { ANNOTATIONS, LABELS } from '../../api/names.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { Site } from '../sites.ts';
import { hasStopped, nodeNameOf, stateOf } from '../tasks/pod-state.ts';
import type { Attempt, Run } from './run.ts';

export interface Survivor extends Attempt {
  readonly pod: Pod;
  readonly site: Site;
}

export interface Recovered {
  /** Attempts that are still under way. */
  readonly running: Survivor[];
  /** Pods that ended while nobody was looking, and whose results the run now holds. */
  readonly ended: Pod[];
}

export interface Surroundings {
  readonly engine: Engine;
  readonly now: Seconds;
  readonly siteNamed: (nodeName: string) => Site | undefined;
}

/** Brings a run up to date with its pods, and gives what is left of it back to the engine. */
export function recover(run: Run, pods: readonly Pod[], around: Surroundings): Recovered {
  const found = pods
    .filter((pod) => pod.metadata.namespace === run.object.metadata.namespace)
    .map((pod) => attemptOf(pod, run, around))
    .filter(({ index }) => Number.isInteger(index) && index >= 0 && index < run.tasks)
    .sort((a, b) => a.failures - b.failures || a.startedAt - b.startedAt);

  const ended = found.filter(
    (attempt) => hasStopped(attempt.pod) && takeResult(run, attempt, around.now),
  );
  const running: Survivor[] = [];
  for (const { site, ...attempt } of found.toReversed()) {
    const isWanted =
      !run.end && !hasIndex(run.done, attempt.index) && !run.active.has(attempt.index);
    if (!site || !isWanted || hasStopped(attempt.pod)) continue;
    const survivor = { ...attempt, site };
    run.start(survivor);
    running.push(survivor);
  }

  if (!run.end) {
    const seats = running.map(({ index, site, startedAt }) => ({
      index,
      node: site.id,
      startedAt,
    }));
    around.engine.resume(run.job, run.terms, { done: run.done, running: seats }, around.now);
  }
  return { running, ended: ended.map(({ pod }) => pod) };
}

function attemptOf(pod: Pod, run: Run, around: Surroundings): Attempt & { pod: Pod; site?: Site } {
  const { name, labels, annotations, creationTimestamp } = pod.metadata;
  const site = around.siteNamed(nodeNameOf(pod) ?? '');
  const failures = Math.floor(Number(annotations?.[ANNOTATIONS.failures])) || 0;
  return {
    pod,
    site,
    pool: site?.pool,
    podName: name,
    index: Number(labels?.[LABELS.task]),
    startedAt: Math.min(around.now, parseTimestamp(creationTimestamp)),
    failures: Math.min(Math.max(0, failures), run.object.spec.retries),
  };
}

/** False if the pod has no result, or the stored status has it already. */
function takeResult(run: Run, attempt: Attempt & { pod: Pod }, now: Seconds): boolean {
  const state = stateOf(attempt.pod);
  if (hasIndex(run.done, attempt.index)) return false;
  if (state.is === 'succeeded') {
    run.start(attempt);
    run.succeed(attempt, Math.min(now, state.by ?? now));
    return true;
  }
  if (state.is !== 'failed' || attempt.failures < (run.failures.get(attempt.index) ?? 0))
    return false;
  run.start(attempt);
  run.fail(attempt, Math.min(now, state.by ?? now), state.cause);
  return true;
}
