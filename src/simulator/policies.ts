import { Engine } from '../engine/engine.ts';
import type { PolicyName, Seconds } from '../engine/model.ts';
import type { Scenario } from './scenario.ts';
import type { Scheduler } from './scheduler.ts';

export interface PolicyOptions {
  readonly seed: number;
  /** How long `autoscaler` keeps an empty node. */
  readonly idleTimeout: Seconds | undefined;
}

type Factory = (scenario: Scenario, options: PolicyOptions) => Scheduler;

const FACTORIES = {
  priced: (scenario) => engine('priced', scenario),
  paper: (scenario) => engine('paper', scenario),
} satisfies Record<string, Factory>;

export type Policy = keyof typeof FACTORIES;

export const POLICIES = Object.keys(FACTORIES) as Policy[];

export function createScheduler(
  policy: Policy,
  scenario: Scenario,
  options: PolicyOptions,
): Scheduler {
  const create: Factory = FACTORIES[policy];
  return create(scenario, options);
}

function engine(policy: PolicyName, { market, pools, history }: Scenario): Scheduler {
  let rented = 0;
  const scheduler = new Engine({ market: { ...market, policy }, nameNode: () => `r${++rented}` });
  for (const pool of pools) scheduler.setPool(pool);
  for (const job of history) scheduler.learn(job);
  return scheduler;
}
