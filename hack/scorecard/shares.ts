import { bareCost } from '../../src/engine/cost.ts';
import { sum } from '../../src/engine/lists.ts';
import { named, type Scored, shareOfBound, summaryOf } from './scenarios.ts';

const POLICIES = ['paper', 'autoscaler', 'priced'] as const;
const WEIGHTS = [1, 0.5];

export function shares(all: readonly Scored[]): string[][] {
  const withoutSpot = all.filter(({ bounds }) => bounds.onDemandRent === undefined);
  const rows = withoutSpot.map((scored) => [
    scored.name,
    ...POLICIES.map((policy) =>
      WEIGHTS.map((weight) => shareOfBound(scored, weight, { policy }).toFixed(3)).join(' / '),
    ),
  ]);
  return [['Share of the bound, weight 1 / 0.5', ...POLICIES], ...rows];
}

export function conditions(all: readonly Scored[]): string[][] {
  const thin = named(all, 'thin-10');
  const unschooled = { ...thin, scenario: { ...thin.scenario, history: [] } };
  const lost = shareOfBound(thin, 1) - shareOfBound(unschooled, 1);

  const { scenario } = named(all, 'google-hourly');
  const [jobs = [], history = []] = [scenario.jobs, scenario.history].map((list) =>
    list.map((job) => ({ ...job, value: undefined, decay: [] })),
  );
  const bare = sum(jobs, (job) => bareCost(job, scenario.pools));
  const rents = (['priced', 'autoscaler'] as const).map((policy) => [
    `google-hourly with no values: rent over bare cost, ${policy}`,
    (summaryOf({ ...scenario, jobs, history }, { policy }).cost / bare).toFixed(3),
  ]);
  return [
    ['Condition', 'Result'],
    ['thin-10 with no history: share lost', lost.toFixed(3)],
    ...rents,
  ];
}
