// What `pjob describe` and the page both say of a job, so that they cannot disagree.

import type { Budget } from '../../api/budget.ts';
import { hasEnded, type ParallelJobStatus, type TimeSpent } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import { sum } from '../../engine/lists.ts';
import type { Seconds } from '../../engine/model.ts';
import { keyOf } from '../../kube/kinds.ts';
import type { ServedJob, ServedRental } from '../../operator/kinds.ts';
import type { Account, BudgetStanding, OrderedNode, TimeShare } from '../../ui/account.ts';
import { showMoney } from '../output.ts';
import { failuresOf } from './failed-tasks.ts';
import { runOf } from './run.ts';
import { noticesOf, remedyOf } from './standing.ts';
import { summaryOf } from './summary.ts';
import type { Surroundings } from './surroundings.ts';

const USES: Readonly<Record<keyof TimeSpent, string>> = {
  waitingForTurn: 'Waiting for its turn',
  waitingForNodes: 'Waiting for nodes',
  startingPods: 'Waiting for pods to start',
  running: 'Running',
  repeatedWork: 'Repeated work',
  suspended: 'Suspended',
};

export function accountOf(job: ServedJob, now: Seconds, surroundings: Surroundings): Account {
  const { status = {} } = job;
  const { rentals = [], neighbours, budget } = surroundings;
  const hasRun = hasEnded(status) && status.phase !== 'Rejected';
  return {
    summary: summaryOf(job, now, surroundings),
    notices: noticesOf(status),
    remedy: remedyOf(job),
    time: timeSharesOf(status),
    delay: status.delay?.message,
    orderedNodes: rentals
      .filter((rental) => isOrderedFor(job, rental))
      .sort((a, b) => parseTimestamp(a.spec.rentedAt) - parseTimestamp(b.spec.rentedAt))
      .map(orderedNodeOf),
    failures: failuresOf(job),
    adoption: adoptionOf(job),
    run: runOf(job, neighbours),
    budget: budget && !hasRun ? standingOf(budget) : undefined,
  };
}

export function standingOf({ metadata: { namespace = '' }, spec }: Budget): BudgetStanding {
  return { ...spec, namespace, end: parseTimestamp(spec.end) };
}

function adoptionOf({ spec: { adopted }, status }: ServedJob): string | undefined {
  if (!adopted) return undefined;
  const { tool = 'a workflow tool', maxWait, maxCostPerPod } = adopted;
  const limit = maxCostPerPod !== undefined && showMoney(maxCostPerPod, status?.currency);
  const sentences = [
    `Its tasks are the pods of ${tool}, which makes, retries and stops them.`,
    maxWait && `A pod waits at most ${maxWait} for its node.`,
    limit && `A pod is evicted once it has cost ${limit}.`,
  ];
  return sentences.filter(Boolean).join(' ');
}

function timeSharesOf({ timeSpent, delay }: ParallelJobStatus): TimeShare[] {
  if (!timeSpent) return [];
  const uses = Object.keys(USES) as (keyof TimeSpent)[];
  const total = sum(uses, (use) => timeSpent[use]);
  if (total === 0) return [];
  return uses
    .filter((use) => use !== 'suspended' || timeSpent.suspended > 0)
    .map((use) => ({
      label: USES[use],
      seconds: timeSpent[use],
      share: timeSpent[use] / total,
      isLargestCause: use === delay?.cause,
    }));
}

/** A Rental names its jobs without their UIDs, so the time tells a job from an earlier namesake. */
function isOrderedFor({ metadata }: ServedJob, { spec }: ServedRental): boolean {
  const isNamed = spec.jobs?.includes(keyOf(metadata)) ?? false;
  return isNamed && parseTimestamp(spec.rentedAt) >= parseTimestamp(metadata.creationTimestamp);
}

function orderedNodeOf({ metadata, spec, status }: ServedRental): OrderedNode {
  return {
    rental: metadata.name,
    pool: spec.pool,
    state: status?.phase ?? 'Starting',
    note: status?.message,
    jobs: spec.jobs ?? [],
  };
}
