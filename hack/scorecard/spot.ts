import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { toMicros } from '../../src/api/money.ts';
import { HOUR } from '../../src/engine/time.ts';
import { span } from '../../src/simulator/scenario.ts';
import type { Summary } from '../../src/simulator/summary.ts';
import { named, type Scored, summaryOf } from './scenarios.ts';

/** The traces count nodes to be had of 16; the scenario takes four times as many. */
const SCALE = 4;
const DAYS_APART = 3;

const traceSchema = z.object({
  metadata: z.object({ gap_seconds: z.number() }),
  data: z.array(z.number()),
});

export function spot(all: readonly Scored[], traces: string | undefined): string[][] {
  const { scenario, bounds } = named(all, 'lcg-spot');
  const firm = scenario.pools.filter(({ capacityType }) => capacityType !== 'spot');
  const withoutSpot = summaryOf({ ...scenario, pools: firm });
  const row = (label: string, { cost, promises, jobs }: Summary): string[] => [
    label,
    (cost / toMicros(bounds.onDemandRent ?? NaN)).toFixed(3),
    (cost / withoutSpot.cost).toFixed(3),
    `${promises.kept} of ${jobs}`,
  ];
  const rows = [
    ['lcg-spot', 'Rent over bare on-demand', 'Over no spot pool', 'Served and kept'],
    row('No spot pool', withoutSpot),
    row('Its own trace', summaryOf(scenario)),
  ];

  const { from, until } = span(scenario.jobs);
  for (const { name, step, nodes } of traces ? readTraces(traces) : []) {
    const stepsPerDay = (24 * HOUR) / step;
    for (
      let day = 0;
      day * stepsPerDay + (until - from) / step <= nodes.length;
      day += DAYS_APART
    ) {
      const days = { from, step, nodes: nodes.slice(day * stepsPerDay) };
      const availability = new Map(
        [...(scenario.availability?.keys() ?? [])].map((pool) => [pool, days]),
      );
      rows.push(row(`${name}, from day ${day}`, summaryOf({ ...scenario, availability })));
    }
  }
  return rows;
}

function readTraces(folder: string): { name: string; step: number; nodes: number[] }[] {
  return readdirSync(folder).flatMap((file) => {
    const name = /^spot-(.+)\.json$/.exec(file)?.[1];
    if (name === undefined) return [];
    const trace = traceSchema.parse(JSON.parse(readFileSync(join(folder, file), 'utf8')));
    return { name, step: trace.metadata.gap_seconds, nodes: trace.data.map((n) => SCALE * n) };
  });
}
