import { withoutTimes } from '../../api/answer.ts';
import { toTaskNumbers } from '../../api/completion.ts';
import { formatIndexRanges, mergeRanges, parseIndexRanges } from '../../api/index-ranges.ts';
import { partsOf } from '../../api/stored-plan.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Pod } from '../../kube/kinds.ts';
import type { ServedJob } from '../../operator/kinds.ts';
import { hasStopped } from '../../operator/tasks/pod-state.ts';
import type { JobDetail, TaskRanges } from '../../ui/protocol.ts';
import { accountOf } from '../views/account.ts';
import { storedAnswer } from '../views/answer.ts';
import { deadlineInForce } from '../views/standing.ts';
import { isStarting, taskOf } from '../views/summary.ts';
import type { Surroundings } from '../views/surroundings.ts';
import { jobRow, optionalTime } from './job-list.ts';

export function jobDetail(job: ServedJob, now: Seconds, surroundings: Surroundings): JobDetail {
  const { spec, status = {} } = job;
  const row = jobRow(job, now);
  const isAccepted = status.promisedBy !== undefined;
  return {
    ...row,
    account: accountOf(job, now, surroundings),
    deadline: isAccepted ? deadlineInForce(job) : undefined,
    terms: isAccepted ? withoutTimes(storedAnswer(status).message ?? '') : undefined,
    counterOffer: status.phase === 'Rejected' ? status.counterOffer : undefined,
    costReadAt: optionalTime(status.meter?.readAt),
    expectedCost: status.forecast?.cost,
    maxCost: status.maxCost ?? spec.maxCost,
    maxParallelism: spec.maxParallelism,
    paid: status.paid,
    isPriceFixed: spec.value !== undefined,
    plan: status.schedule ? partsOf(status.schedule) : [],
    ranges: rangesOf(job, row.hasEnded ? [] : surroundings.pods),
    seesPods: surroundings.pods !== undefined,
    indexes: spec.indexes,
  };
}

function rangesOf(job: ServedJob, pods: readonly Pod[] = []): TaskRanges {
  const { completedIndexes, failedIndexes, droppedIndexes, retriedIndexes = [] } = job.status ?? {};
  const tasksIn = (indexes: string | undefined): string =>
    formatIndexRanges(toTaskNumbers(job, parseIndexRanges(indexes)));
  const tasksOf = (some: readonly Pod[]): string =>
    formatIndexRanges(mergeRanges(some.map(taskOf).map((task) => [task, task])));
  return {
    succeeded: tasksIn(completedIndexes),
    running: tasksOf(pods.filter((pod) => !hasStopped(pod) && !isStarting(pod))),
    starting: tasksOf(pods.filter(isStarting)),
    retrying: tasksIn(retriedIndexes.filter(Boolean).join(',')),
    failed: tasksIn(failedIndexes),
    dropped: tasksIn(droppedIndexes),
  };
}
