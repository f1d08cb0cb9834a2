import type { Micros, Seconds } from '../../engine/model.ts';
import { limitOf } from '../admission/spending.ts';
import type { Books } from '../books/books.ts';
import type { Settings } from '../settings.ts';
import type { Run } from './run.ts';

/** Estimates stray, and an honest job must not fail because its namespace is just at its limit. */
const TOLERANCE = 1.1;

/**
 * A duration is only a claim too. These jobs have used more node time than they were counted for,
 * and with that their namespace, or the cluster, is well past its spending limit.
 */
export function runaways(
  runs: Iterable<Run>,
  books: Pick<Books, 'commitmentOf' | 'committed'>,
  settings: Settings,
  now: Seconds,
): Run[] {
  if (Object.keys(settings.spendingLimits).length === 0) return [];
  const overruns = [...runs].flatMap((run) => {
    const commitment = books.commitmentOf(run.job.id);
    const excess = commitment && !run.end ? run.costAt(now) - commitment.amount : 0;
    return commitment && excess > 0 ? [{ run, excess, ...commitment }] : [];
  });
  const totals = new Map<string, Micros>();
  const scope = (period: string, namespace = ''): string => `${period}/${namespace}`;
  for (const { period, namespace, excess } of overruns) {
    for (const key of [scope(period), scope(period, namespace)]) {
      totals.set(key, (totals.get(key) ?? 0) + excess);
    }
  }
  const isPast = (period: string, namespace?: string): boolean =>
    books.committed(period, namespace) + (totals.get(scope(period, namespace)) ?? 0) >
    TOLERANCE * (limitOf(settings, namespace) ?? Infinity);
  return overruns
    .filter(({ period, namespace }) => isPast(period, namespace) || isPast(period))
    .map(({ run }) => run);
}
