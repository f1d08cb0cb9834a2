import type { Seconds } from '../../engine/model.ts';
import { dependenciesOf } from '../../providers/providers.ts';
import { isPoolReady } from './readiness.ts';
import type { TrackedPool } from './tracked-pool.ts';

const INTERVAL: Record<'ready' | 'unready', Seconds> = { ready: 60, unready: 5 };

interface Group {
  readonly pools: Set<TrackedPool>;
  readonly interval: Seconds;
  checkedAt: Seconds;
}

/**
 * Says when a pool is checked with its provider again. Idle pools that depend on the same objects,
 * and had the same result, take turns, so that hundreds of them cost as much as one.
 */
export class PoolRechecks {
  private readonly groups = new Map<string, Group>();
  private readonly keys = new Map<TrackedPool, string>();

  /** Puts the pool into the group that fits its last check. */
  place(pool: TrackedPool, isInUse: boolean): void {
    const { check, object, name } = pool;
    if (!check || object.spec.provider.existing || object.metadata.deletionTimestamp) {
      this.remove(pool);
      return;
    }
    const key = `${check.reason} ${isInUse ? name : dependenciesOf(object.spec.provider)}`;
    if (this.keys.get(pool) === key) return;
    this.remove(pool);
    const interval = INTERVAL[isPoolReady(check) ? 'ready' : 'unready'];
    const group = this.groups.get(key) ?? { pools: new Set(), interval, checkedAt: check.at };
    group.pools.add(pool);
    this.groups.set(key, group);
    this.keys.set(pool, key);
  }

  remove(pool: TrackedPool): void {
    const key = this.keys.get(pool) ?? '';
    const pools = this.groups.get(key)?.pools;
    pools?.delete(pool);
    if (pools?.size === 0) this.groups.delete(key);
    this.keys.delete(pool);
  }

  /** From each group whose time has come, the pool that has gone longest without an answer. */
  takeDue(now: Seconds): TrackedPool[] {
    const answeredAt = ({ check }: TrackedPool): Seconds => check?.at ?? -Infinity;
    const due = [...this.groups.values()].filter(
      ({ checkedAt, interval }) => now - checkedAt >= interval,
    );
    for (const group of due) group.checkedAt = now;
    return due.map(({ pools }) =>
      [...pools].reduce((a, b) => (answeredAt(b) < answeredAt(a) ? b : a)),
    );
  }

  /** Ends the group of a pool whose result has changed, and returns the others: theirs may have too. */
  disband(pool: TrackedPool): TrackedPool[] {
    const pools = [...(this.groups.get(this.keys.get(pool) ?? '')?.pools ?? [])];
    for (const each of pools) this.remove(each);
    return pools.filter((each) => each !== pool);
  }
}
