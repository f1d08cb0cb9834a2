import { isTrue } from '../../api/conditions.ts';
import { hasEnded } from '../../api/parallel-job-status.ts';
import { parseTimestamp } from '../../api/timestamp.ts';
import type { Seconds } from '../../engine/model.ts';
import type { Store } from '../../kube/store.ts';
import type { ServedJob } from '../kinds.ts';
import { FAILURES_COUNT_FOR, MOST_NAMESPACES, OTHER_NAMESPACES } from './definitions.ts';
import type { SetGauge } from './metrics.ts';

/** Its owner asked for these, and need not be told. */
const WITHDRAWN = ['Cancelled', 'Deleted'];

interface Failure {
  readonly namespace: string;
  readonly at: Seconds;
}

/** The gauges that name a namespace, so that an alert can go to the team that owns it. */
export class NamespaceGauges {
  /** A job with a short time to live is gone before the next scrape. Oldest first. */
  private readonly deletedFailures = new Set<Failure>();

  constructor(
    private readonly jobs: Pick<Store<ServedJob>, 'list' | 'onChange'>,
    private readonly heldUp: () => string[],
    private readonly now: () => Seconds,
  ) {
    jobs.onChange((current, last) => {
      if (!current && last) this.noteDeletion(last);
    });
  }

  read(set: SetGauge): void {
    const jobs = this.jobs.list();
    const liveWith = (condition: string): ServedJob[] =>
      jobs.filter(({ status }) => !hasEnded(status) && isTrue(status?.conditions, condition));
    const failures = [...jobs.flatMap((job) => failureOf(job) ?? []), ...this.deletedFailures];
    const failed = failures.filter((each) => this.isRecent(each)).map((each) => each.namespace);
    for (const [name, namespaces] of [
      ['namespace_jobs_at_risk', liveWith('AtRisk').map(namespaceOf)],
      ['namespace_runs_at_risk', oneOfEachRun(liveWith('RunAtRisk')).map(namespaceOf)],
      ['namespace_jobs_near_max_cost', liveWith('NearMaxCost').map(namespaceOf)],
      ['namespace_jobs_failed', failed],
      ['namespace_held_up', this.heldUp()],
    ] as const) {
      for (const [namespace, count] of boundedCounts(namespaces)) set(name, { namespace }, count);
    }
  }

  private noteDeletion(job: ServedJob): void {
    const failure = failureOf(job);
    if (failure) this.deletedFailures.add(failure);
    for (const oldest of this.deletedFailures) {
      if (this.isRecent(oldest)) break;
      this.deletedFailures.delete(oldest);
    }
  }

  private isRecent({ at }: Failure): boolean {
    return this.now() - at < FAILURES_COUNT_FOR;
  }
}

function namespaceOf({ metadata }: ServedJob): string {
  return metadata.namespace ?? '';
}

function oneOfEachRun(jobs: readonly ServedJob[]): ServedJob[] {
  const runOf = (job: ServedJob): string => `${namespaceOf(job)}/${job.status?.run?.name ?? ''}`;
  return [...new Map(jobs.map((job) => [runOf(job), job])).values()];
}

/** To its owner, a rejected job has failed too. */
function failureOf({ metadata: { namespace = '' }, status = {} }: ServedJob): Failure | undefined {
  const { phase, conditions, completionTime, decidedAt } = status;
  const { reason = '' } = conditions?.find(({ type }) => type === 'Failed') ?? {};
  const endedAt = completionTime ?? decidedAt;
  const hasFailed = phase === 'Rejected' || (phase === 'Failed' && !WITHDRAWN.includes(reason));
  return hasFailed && endedAt ? { namespace, at: parseTimestamp(endedAt) } : undefined;
}

/** How often each namespace occurs. Past the bound, those that occur least share one count. */
function boundedCounts(namespaces: readonly string[]): [string, number][] {
  const counts = new Map<string, number>();
  for (const namespace of namespaces) counts.set(namespace, (counts.get(namespace) ?? 0) + 1);
  const ranked = [...counts].sort(([, one], [, other]) => other - one);
  const others = ranked.splice(MOST_NAMESPACES).reduce((sum, [, count]) => sum + count, 0);
  return others > 0 ? [...ranked, [OTHER_NAMESPACES, others]] : ranked;
}
