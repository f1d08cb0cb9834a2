import { billedTime, rentFor } from '../engine/billing.ts';
import { least } from '../engine/lists.ts';
import type { Micros, Pool, Seconds } from '../engine/model.ts';
import { sizeOf } from './baselines/tuning.ts';
import type { Rental } from './cloud.ts';
import type { SimulationResult } from './result.ts';
import { totalRent } from './settlement.ts';

/** A rent, or a difference of two, in parts that add up to it. */
export interface RentParts {
  /** Spot prices less the on-demand prices of the same sizes. */
  readonly spot: Micros;
  /** What billing steps and minimums add after a node's last task, at on-demand prices. */
  readonly billingSteps: Micros;
  /** The rest: the time for which nodes were held, at on-demand prices. */
  readonly packing: Micros;
}

export function rentPartsOf(run: SimulationResult): RentParts {
  const { pools } = run.scenario;
  const onDemandPrices = new Map(pools.map((pool) => [pool, onDemandPrice(pool, pools)]));
  const lastTaskEnds = lastTaskEndsOf(run);
  let spot = 0;
  let billingSteps = 0;
  for (const rental of run.rentals.filter(({ pool }) => !pool.existing)) {
    const { pool, start, end } = rental;
    const price = onDemandPrices.get(pool) ?? pool.pricePerHour;
    spot += rentFor(pool.pricePerHour - price, billedTime(pool.billing, end - start));
    const neededUntil = (lastTaskEnds.get(rental) ?? start) + pool.releaseTime;
    const needed = Math.min(end, neededUntil) - start;
    billingSteps += rentFor(price, billedTime(pool.billing, needed) - needed);
  }
  return { spot, billingSteps, packing: totalRent(run) - spot - billingSteps };
}

export function difference(a: RentParts, b: RentParts): RentParts {
  return {
    spot: a.spot - b.spot,
    billingSteps: a.billingSteps - b.billingSteps,
    packing: a.packing - b.packing,
  };
}

/** A spot pool with no on-demand pool of its size has no discount that could be stated. */
function onDemandPrice(pool: Pool, pools: readonly Pool[]): Micros {
  if (pool.capacityType !== 'spot') return pool.pricePerHour;
  const twins = pools.filter(
    (other) => other.capacityType !== 'spot' && !other.existing && sizeOf(other) === sizeOf(pool),
  );
  return (least(twins, ({ pricePerHour }) => pricePerHour) ?? pool).pricePerHour;
}

function lastTaskEndsOf({ outcomes }: SimulationResult): Map<Rental, Seconds> {
  const ends = new Map<Rental, Seconds>();
  for (const { tasks } of outcomes) {
    for (const { rental, end } of tasks) ends.set(rental, Math.max(end, ends.get(rental) ?? 0));
  }
  return ends;
}
