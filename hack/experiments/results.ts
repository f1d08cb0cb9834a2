import { sum } from '../../src/engine/lists.ts';
import { range } from '../../src/simulator/range.ts';
import type { Measurement } from './measure.ts';
import type { Plan, Setting, Subject } from './plan.ts';
import type { Store } from './store.ts';

export type Goal = 'objective' | 'revenue';

/** The values that the experiments draw have these δ and ρ: from 10 down to 5 times cost. */
const [DELTA, RHO] = [10, 5];

/** The paper's Theorems 2 and 3. */
export function theoreticalRatio(goal: Goal, revenueWeight = 0.5): number {
  return DELTA / (RHO - 2) / (goal === 'objective' ? revenueWeight : 1);
}

/** Means over the repeats. */
export class Results {
  constructor(
    readonly plan: Plan,
    private readonly store: Pick<Store, 'get'>,
  ) {}

  mean(setting: Setting, subject: Subject, figure: keyof Measurement): number {
    const { repeats, boundRepeats } = this.plan.scale;
    return meanOverSeeds(
      subject === 'bound' ? boundRepeats : repeats,
      (seed) => this.store.get({ setting, subject, seed })[figure] ?? NaN,
    );
  }

  /** Over the repeats that have a bound, with its revenue as REV*. */
  bounded(setting: Setting, subject: Subject, goal: Goal): number {
    return meanOverSeeds(this.plan.scale.boundRepeats, (seed) => {
      const measured = this.store.get({ setting, subject, seed });
      if (subject === 'bound' || goal === 'revenue') return measured[goal];
      const best = this.store.get({ setting, subject: 'bound', seed }).revenue;
      const weight = setting.revenueWeight;
      return (weight * measured.revenue) / best + (1 - weight) * (measured.satisfaction ?? NaN);
    });
  }

  /** The competitive ratio: the bound over what the policy reached, on the same jobs. */
  ratio(setting: Setting, subject: Subject, goal: Goal): number {
    return this.bounded(setting, 'bound', goal) / this.bounded(setting, subject, goal);
  }
}

function meanOverSeeds(count: number, figure: (seed: number) => number): number {
  return sum(range(count), (index) => figure(index + 1)) / count;
}
