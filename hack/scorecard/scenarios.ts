import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { toMicros } from '../../src/api/money.ts';
import { loadScenario, type ScenarioFiles } from '../../src/simulator/load.ts';
import { type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import { simulate, type SimulateOptions } from '../../src/simulator/simulate.ts';
import { summarise, type Summary } from '../../src/simulator/summary.ts';

const boundsSchema = z.object({
  revenue: z.number(),
  objective: z.record(z.string(), z.number()),
  onDemandRent: z.number().optional(),
});

export interface Named {
  readonly name: string;
  readonly scenario: Scenario;
}

export interface Scored extends Named {
  readonly bounds: z.infer<typeof boundsSchema>;
}

/** The scenarios in a folder that have bounds to be scored against. */
export async function readScenarios(folder: string): Promise<Scored[]> {
  const scored: Scored[] = [];
  for (const name of namesIn(folder)) {
    const bounds = boundsOf(folder, name);
    if (!('revenue' in bounds)) continue;
    const scenario = await loadScenario(filesOf(folder, name));
    scored.push({ name, scenario, bounds: boundsSchema.parse(bounds) });
  }
  return scored;
}

/** Those whose jobs state no duration, with each task's real time. */
export function readUnknownScenarios(folder: string): Promise<Named[]> {
  return readWithRealTimes(folder, /-(unknown|tight)$/);
}

export function readPipelines(folder: string): Promise<Named[]> {
  return readWithRealTimes(folder, /^pipelines/);
}

async function readWithRealTimes(folder: string, names: RegExp): Promise<Named[]> {
  const found: Named[] = [];
  for (const name of namesIn(folder).filter((each) => names.test(each))) {
    found.push({
      name,
      scenario: await loadScenario({ ...filesOf(folder, name), realTimes: true }),
    });
  }
  return found;
}

function boundsOf(folder: string, name: string): object {
  return JSON.parse(readFileSync(join(folder, name, 'bounds.json'), 'utf8')) as object;
}

function namesIn(folder: string): string[] {
  const names = readdirSync(folder).filter((name) => existsSync(join(folder, name, 'bounds.json')));
  if (names.length === 0) throw new Error(`No folder in ${folder} holds a bounds.json.`);
  return names;
}

function filesOf(folder: string, name: string): ScenarioFiles {
  const file = (base: string): string => join(folder, name, base);
  return {
    config: file('market.json'),
    history: [file('history.jsonl.gz')].find(existsSync),
    jobs: file('jobs.jsonl.gz'),
  };
}

export function named(all: readonly Scored[], name: string): Scored {
  const found = all.find((scored) => scored.name === name);
  if (found === undefined) throw new Error(`This part needs a scenario named ${name}.`);
  return found;
}

export function summaryOf(scenario: Scenario, options?: SimulateOptions): Summary {
  return summarise(simulate(scenario, options));
}

/** A policy's objective over the best that hindsight could reach. */
export function shareOfBound(
  { scenario, bounds }: Scored,
  revenueWeight: number,
  options?: SimulateOptions,
): number {
  const run = simulate(withMarket(scenario, { revenueWeight }), options);
  const { objective } = summarise(run, toMicros(bounds.revenue));
  return objective / (bounds.objective[revenueWeight] ?? NaN);
}
