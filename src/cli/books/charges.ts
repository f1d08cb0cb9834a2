import type { AccountingPeriod } from '../../api/accounting-period.ts';
import { toMicros } from '../../api/money.ts';
import { groupBy, sum } from '../../engine/lists.ts';
import type { Micros } from '../../engine/model.ts';
import type { Totals } from './totals.ts';

/** A part of one pool's rent in one period. */
export interface Charge {
  readonly period: AccountingPeriod;
  readonly pool: string;
  /** Unset for idle time that has not been shared. */
  readonly namespace?: string;
  /** `Estimated` where the books have the namespace's cost, but not the pool that it fell on. */
  readonly allocation: 'Measured' | 'Estimated' | 'Idle';
  readonly amount: Micros;
}

/** Who used nodes in a period: its namespaces, or what stands in their place. A name may repeat. */
export type UsersOf = (period: AccountingPeriod) => readonly (readonly [string, Use])[];

type Use = Totals & { readonly costByPool?: Readonly<Record<string, number>> };

export const namespacesOf: UsersOf = ({ status }) => Object.entries(status?.namespaces ?? {});

/** Amounts by namespace, or by pool. */
type Amounts = Map<string, Micros>;

/** Divides all rent among the namespaces that used it and idle time, to the millionth. */
export function chargesOf(periods: readonly AccountingPeriod[], usersOf = namespacesOf): Charge[] {
  const inOrder = periods.toSorted((a, b) => a.spec.start.localeCompare(b.spec.start));
  return [...groupBy(inOrder, ({ spec }) => spec.currency).values()].flatMap((sameCurrency) => {
    const costs = new UnchargedCosts(usersOf);
    return sameCurrency.flatMap((period) => costs.charge(period));
  });
}

/**
 * A job's cost is booked in the period of its answer, and rent in the period in which it falls.
 * So cost that a period's rent does not cover waits here for the next period's.
 */
class UnchargedCosts {
  private readonly byPool = new Map<string, Amounts>();
  private readonly ofUnknownPool: Amounts = new Map();

  constructor(private readonly usersOf: UsersOf) {}

  charge(period: AccountingPeriod): Charge[] {
    this.enter(period);
    const pools = Object.entries(period.status?.pools ?? {});
    const left: Amounts = new Map(pools.map(([pool, { rent }]) => [pool, toMicros(rent)]));
    const charges: Charge[] = [];
    const take = (
      pool: string,
      most: Micros,
      costs: Amounts,
      allocation: Charge['allocation'],
    ): void => {
      for (const [namespace, amount] of shares(most, costs)) {
        add(costs, namespace, -amount);
        add(left, pool, -amount);
        charges.push({ period, pool, namespace, allocation, amount });
      }
    };
    for (const [pool, rent] of left) take(pool, rent, this.costsOn(pool), 'Measured');
    for (const [pool, part] of shares(sum(this.ofUnknownPool.values(), Number), left)) {
      take(pool, part, this.ofUnknownPool, 'Estimated');
    }
    for (const [pool, amount] of left) charges.push({ period, pool, allocation: 'Idle', amount });
    return charges
      .filter(({ amount }) => amount !== 0)
      .sort((a, b) => a.pool.localeCompare(b.pool));
  }

  private enter(period: AccountingPeriod): void {
    for (const [namespace, { cost = 0, costByPool = {} }] of this.usersOf(period)) {
      add(this.ofUnknownPool, namespace, toMicros(cost));
      for (const [pool, part] of Object.entries(costByPool)) {
        add(this.costsOn(pool), namespace, toMicros(part));
        add(this.ofUnknownPool, namespace, -toMicros(part));
      }
    }
  }

  private costsOn(pool: string): Amounts {
    const costs = this.byPool.get(pool) ?? new Map<string, Micros>();
    this.byPool.set(pool, costs);
    return costs;
  }
}

/** Gives each period's idle time to those who used the pool in it, by their node time. */
export function withIdleShared(charges: readonly Charge[]): Charge[] {
  const byPool = groupBy(
    charges,
    ({ period: { spec }, pool }) => `${spec.start} ${spec.end} ${pool}`,
  );
  return [...byPool.values()].flatMap((own) => {
    const used: Amounts = new Map();
    for (const { namespace, amount } of own)
      if (namespace !== undefined) add(used, namespace, amount);
    return own.flatMap((charge) => {
      if (charge.namespace !== undefined || used.size === 0) return [charge];
      return [...divide(charge.amount, used)]
        .filter(([, amount]) => amount !== 0)
        .map(([namespace, amount]) => ({ ...charge, namespace, amount }));
    });
  });
}

/** Divides up to `most` in proportion to the claims. No share passes its claim. */
function shares(most: Micros, claims: Amounts): Amounts {
  const open = new Map([...claims].filter(([, claim]) => claim > 0));
  return divide(Math.max(0, Math.min(most, sum(open.values(), Number))), open);
}

/** Divides an amount in proportion to positive weights, with no millionth lost. */
function divide(amount: Micros, weights: Amounts): Amounts {
  const scale = amount / sum(weights.values(), Number);
  // Rounding the running total, and not each share, keeps the sum exact.
  let weighed = 0;
  return new Map(
    [...weights].map(([name, weight]) => {
      const before = Math.round(weighed * scale);
      weighed += weight;
      return [name, Math.round(weighed * scale) - before];
    }),
  );
}

function add(amounts: Amounts, name: string, amount: Micros): void {
  amounts.set(name, (amounts.get(name) ?? 0) + amount);
}
