import type { Micros } from '../engine/model.ts';
import { type Bound, checkBoundSize, solveBound } from './bound/bound.ts';
import type { PolicyOptions } from './policies.ts';
import { AUTOSCALERS, type Policy } from './policy-names.ts';
import type { SimulationResult } from './result.ts';
import { type Saving, savingOf } from './saving.ts';
import { type Scenario, withMarket } from './scenario.ts';
import { simulate } from './simulate.ts';
import { estimateBestRevenue, summarise, type Summary } from './summary.ts';

const WEIGHTS = [0, 0.25, 0.5, 0.75, 1];
const OPERATOR_POLICIES: readonly Policy[] = ['priced', 'paper'];

export interface ComparisonOptions extends Partial<PolicyOptions> {
  readonly policies: readonly Policy[];
  readonly bound?: boolean;
  /** Also runs each policy that heeds the revenue weight at other weights. */
  readonly tradeOff?: boolean;
  /** `share` is from 0 to 1, and unset for a step whose length is not known. */
  readonly onProgress?: (step: string, share?: number) => void;
}

export interface TradeOffPoint {
  readonly weight: number;
  readonly revenue: Micros;
  readonly satisfaction: number;
}

export interface Result {
  readonly run: SimulationResult;
  readonly summary: Summary;
  /** Empty unless asked for, and for a policy that has no weight. */
  readonly tradeOff: readonly TradeOffPoint[];
}

/** Several policies on one scenario. */
export interface Comparison {
  readonly scenario: Scenario;
  readonly bound?: Bound;
  /** The REV* in each objective: the bound's, or else the estimate. */
  readonly bestRevenue: Micros;
  readonly results: readonly Result[];
  /** Of the first of the operator's policies, where one of the autoscalers ran too. */
  readonly saving?: Saving;
}

export async function compare(scenario: Scenario, options: ComparisonOptions): Promise<Comparison> {
  const bound = options.bound ? await announcedBound(scenario, options) : undefined;
  const bestRevenue = bound?.revenue ?? estimateBestRevenue(scenario);

  const runAt = (policy: Policy, revenueWeight: number, step: string): SimulationResult => {
    let decided = 0;
    const onDecision = (): void => options.onProgress?.(step, ++decided / scenario.jobs.length);
    return simulate(withMarket(scenario, { revenueWeight }), { ...options, policy, onDecision });
  };
  const tradeOffOf = (policy: Policy): TradeOffPoint[] =>
    WEIGHTS.map((weight) => {
      const run = runAt(policy, weight, `${policy} at weight ${weight}`);
      const { revenue, satisfaction } = summarise(run, bestRevenue);
      return { weight, revenue, satisfaction };
    });

  const results = options.policies.map((policy) => {
    const run = runAt(policy, scenario.market.revenueWeight, policy);
    const sweeps = options.tradeOff && hasValues(scenario) && OPERATOR_POLICIES.includes(policy);
    return {
      run,
      summary: summarise(run, bestRevenue),
      tradeOff: sweeps ? tradeOffOf(policy) : [],
    };
  });
  const runs = results.map(({ run }) => run);
  const operator = runs.find(({ policy }) => OPERATOR_POLICIES.includes(policy));
  const baselines = AUTOSCALERS.flatMap((name) => runs.filter(({ policy }) => policy === name));
  const saving =
    operator && baselines.length > 0 ? savingOf(operator, baselines, options) : undefined;
  return { scenario, bound, bestRevenue, results, saving };
}

/** Without any, there is no revenue to weigh or to chart. */
export function hasValues({ jobs }: Scenario): boolean {
  return jobs.some(({ value }) => value !== undefined);
}

function announcedBound(scenario: Scenario, { onProgress }: ComparisonOptions): Promise<Bound> {
  checkBoundSize(scenario);
  onProgress?.('solving the bound');
  return solveBound(scenario);
}
