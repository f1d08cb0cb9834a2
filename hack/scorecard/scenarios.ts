import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { toMicros } from '../../src/api/money.ts';
import { loadScenario } from '../../src/simulator/load.ts';
import { type Scenario, withMarket } from '../../src/simulator/scenario.ts';
import { simulate, type SimulateOptions } from '../../src/simulator/simulate.ts';
import { summarise, type Summary } from '../../src/simulator/summary.ts';

const boundsSchema = z.object({
  revenue: z.number(),
  objective: z.record(z.string(), z.number()),
  onDemandRent: z.number().optional(),
});

export interface Scored {
  readonly name: string;
  readonly scenario: Scenario;
  readonly bounds: z.infer<typeof boundsSchema>;
}

/** The scenarios in a folder: each a folder of its own, with the bounds to score it against. */
export async function readScenarios(folder: string): Promise<Scored[]> {
  const names = readdirSync(folder).filter((name) => existsSync(join(folder, name, 'bounds.json')));
  if (names.length === 0) throw new Error(`No folder in ${folder} holds a bounds.json.`);
  const scored: Scored[] = [];
  for (const name of names) {
    const file = (base: string): string => join(folder, name, base);
    const scenario = await loadScenario({
      config: file('market.json'),
      history: file('history.jsonl.gz'),
      jobs: file('jobs.jsonl.gz'),
    });
    const bounds = boundsSchema.parse(JSON.parse(readFileSync(file('bounds.json'), 'utf8')));
    scored.push({ name, scenario, bounds });
  }
  return scored;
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
