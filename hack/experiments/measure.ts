import { fromMicros } from '../../src/api/money.ts';
import { mostTasks, totalWork } from '../../src/engine/cost.ts';
import { largest } from '../../src/engine/lists.ts';
import { readWorkload } from '../../src/input/read-workload.ts';
import { solveBound } from '../../src/simulator/bound/bound.ts';
import { fillGaps } from '../../src/simulator/gaps.ts';
import { type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import { simulate } from '../../src/simulator/simulate.ts';
import { summarise } from '../../src/simulator/summary.ts';
import { SLOT, wholeNodePools } from '../../src/simulator/workloads/market.ts';
import { paperScenario, type Size } from '../../src/simulator/workloads/paper.ts';
import type { Trial } from './plan.ts';

export interface Measurement {
  readonly revenue: number;
  /** A policy's is measured against the estimate of REV*, the bound's against its own revenue. */
  readonly objective: number;
  /** Unset for the bound. */
  readonly satisfaction?: number;
  /** Of the whole simulation, or of building and solving the program for revenue. */
  readonly cpuSeconds: number;
}

/** D is a job's total time in whole slots and k its task count, where some type can meet that k. */
export async function readSizes(trace: string): Promise<Size[]> {
  const topSpeed = largest(wholeNodePools(), (pool) => pool.speed);
  return (await readWorkload(trace)).jobs
    .map((draft) => fillGaps(draft, {}, []))
    .map((job) => ({ demand: Math.ceil(totalWork(job) / SLOT), maxTasks: mostTasks(job) }))
    .filter(({ demand, maxTasks }) => demand <= maxTasks * topSpeed);
}

export async function measure(trial: Trial, traceSizes: readonly Size[]): Promise<Measurement> {
  const scenario = scenarioOf(trial, traceSizes);
  const began = process.cpuUsage();
  const elapsed = (): number => process.cpuUsage(began).user / 1e6;
  if (trial.subject === 'bound') {
    let cpuSeconds = 0;
    const { revenue, objective } = await solveBound(scenario, () => (cpuSeconds = elapsed()));
    return { revenue: fromMicros(revenue), objective, cpuSeconds };
  }
  const run = simulate(scenario, { policy: trial.subject, seed: trial.seed });
  const cpuSeconds = elapsed();
  const { revenue, objective, satisfaction } = summarise(run);
  return { revenue: fromMicros(revenue), objective, satisfaction, cpuSeconds };
}

function scenarioOf({ setting, seed }: Trial, traceSizes: readonly Size[]): Scenario {
  const sizes = setting.sizes === 'google' ? traceSizes : undefined;
  const scenario = paperScenario({ ...setting, seed, sizes });
  return withMarket(scenario, { revenueWeight: setting.revenueWeight });
}
