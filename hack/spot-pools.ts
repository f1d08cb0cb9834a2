// Compares spot work on one pool with the same work spread over several, on real availability traces.
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { program } from 'commander';
import { z } from 'zod';
import { print, table } from '../src/cli/output.ts';
import { sum } from '../src/engine/lists.ts';
import { HOUR } from '../src/engine/time.ts';
import { loadScenario } from '../src/simulator/load.ts';
import { span, type Scenario } from '../src/simulator/scenario.ts';
import { simulate } from '../src/simulator/simulate.ts';
import { summarise, type Summary } from '../src/simulator/summary.ts';
import { runScript } from './tools/script.ts';

/** The traces count nodes to be had of 16; the scenario takes four times as many. */
const SCALE = 4;
const DAYS_APART = 3;

const traceSchema = z.object({
  metadata: z.object({ gap_seconds: z.number() }),
  data: z.array(z.number()),
});

interface Trace {
  readonly name: string;
  readonly step: number;
  readonly nodes: readonly number[];
}

async function compare(folder: string, files: string[]): Promise<void> {
  const scenario = await loadScenario({
    config: join(folder, 'market.json'),
    history: join(folder, 'history.jsonl.gz'),
    jobs: join(folder, 'jobs.jsonl.gz'),
  });
  const traces = files.map(readTrace);
  const days = startDays(scenario, traces);
  const onDemand = replay(scenario, [], 0, 0).cost * days.length;
  const row = (label: string, supply: readonly Trace[], scale: number): string[] => {
    const runs = days.map((day) => replay(scenario, supply, scale, day));
    return [
      label,
      (sum(runs, ({ cost }) => cost) / onDemand).toFixed(3),
      runs.map(({ cost }) => ((cost * days.length) / onDemand).toFixed(2)).join(' '),
      `${sum(runs, ({ promises }) => promises.kept)} of ${sum(runs, ({ jobs }) => jobs)}`,
    ];
  };
  print(
    table([
      ['Spot pools', 'Rent over on-demand', `From days ${days.join(', ')}`, 'Served and kept'],
      ...traces.map((trace) => row(trace.name, [trace], SCALE)),
      row('All', traces, SCALE),
      row("All, sharing one pool's supply", traces, SCALE / traces.length),
    ]),
  );
}

function readTrace(file: string): Trace {
  const { metadata, data } = traceSchema.parse(JSON.parse(readFileSync(file, 'utf8')));
  return { name: basename(file, '.json'), step: metadata.gap_seconds, nodes: data };
}

/** The days of the traces from which every one of them lasts as long as the jobs do. */
function startDays({ jobs }: Scenario, traces: readonly Trace[]): number[] {
  const { from, until } = span(jobs);
  const spare = Math.min(...traces.map(({ step, nodes }) => step * nodes.length)) - (until - from);
  if (spare < 0) throw new Error('A trace is shorter than the scenario.');
  const count = Math.floor(spare / (DAYS_APART * 24 * HOUR)) + 1;
  return Array.from({ length: count }, (_, index) => index * DAYS_APART);
}

/** The scenario's spot pool is replaced by one copy for each trace. */
function replay(scenario: Scenario, traces: readonly Trace[], scale: number, day: number): Summary {
  const spot = scenario.pools.find(({ capacityType }) => capacityType === 'spot');
  if (!spot) throw new Error('The scenario has no spot pool.');
  const { from } = span(scenario.jobs);
  const supplyOf = ({ step, nodes }: Trace): number[] =>
    nodes.slice((day * 24 * HOUR) / step).map((count) => Math.floor(scale * count));
  const pools = [
    ...scenario.pools.filter((pool) => pool !== spot),
    ...traces.map(({ name }) => ({ ...spot, name })),
  ];
  const availability = new Map(
    traces.map((trace) => [trace.name, { from, step: trace.step, nodes: supplyOf(trace) }]),
  );
  return summarise(simulate({ ...scenario, pools, availability }));
}

program
  .name('npx tsx hack/spot-pools.ts')
  .argument('<scenario>', 'a folder with one spot pool, laid out as docs/results.md says')
  .argument('<traces...>', 'files of skypilot-org/spot-traces')
  .action(compare);

await runScript(() => program.parseAsync());
