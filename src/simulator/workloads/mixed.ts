// Small workloads that mix what users bring: wrong or missing durations, slow tasks, caps and spot.
import type { Availability } from '../../api/availability.ts';
import { toEngineMarket } from '../../api/to-engine.ts';
import { largest, sum } from '../../engine/lists.ts';
import type { Job, Pool, Resources, Seconds } from '../../engine/model.ts';
import { HOUR } from '../../engine/time.ts';
import { Random } from '../random.ts';
import { range } from '../range.ts';
import type { Scenario } from '../scenario.ts';
import { scoredPeriodStart } from './market.ts';

const GIB = 2 ** 30;
const START = scoredPeriodStart(24 * HOUR);
const SPOT_POOL = 'spot';

const REQUESTS: readonly Resources[] = [
  { cpu: 1, memory: GIB },
  { cpu: 1, memory: GIB },
  { cpu: 0.5, memory: GIB },
  { cpu: 2, memory: 4 * GIB },
  { cpu: 3, memory: GIB },
  { cpu: 1, memory: 12 * GIB },
];

/** The jobs of one program. Their tasks take alike, and their durations are wrong in one way. */
interface Family {
  readonly name: string;
  readonly requests: Resources;
  readonly typicalTime: Seconds;
  /** The log-normal sigma of its tasks' times. */
  readonly stray: number;
  /** The stated duration over the typical one. Unset, its jobs state none. */
  readonly statedShare: number | undefined;
}

/** Up to twelve jobs without a value, on up to four pools, at a cluster's default settings. */
export function mixedScenario(seed: number): Scenario {
  const random = new Random(seed);
  const pools = drawPools(random);
  const families = range(random.integer(1, 6)).map((n) => drawFamily(`family-${n}`, random));
  const meanGap = pick([60, 600, 2 * HOUR], random);
  const realTimes = new Map<string, Seconds[]>();
  let arrival = START;
  const jobs = range(random.integer(1, 12)).map((n) => {
    const family = pick(families, random);
    const times = drawTimes(family, random);
    const job = drawJob({ id: `job-${n}`, arrival }, family, times, random);
    realTimes.set(job.id, times);
    arrival += Math.floor(random.exponential(meanGap));
    return job;
  });
  const market = toEngineMarket(undefined, 'cluster');
  const availability = new Map([[SPOT_POOL, drawAvailability(random)]]);
  return { market, pools, availability, history: [], jobs, realTimes };
}

function drawPools(random: Random): Pool[] {
  const isHourly = random.next() < 0.3;
  const maxNodes = random.next() < 0.25 ? random.integer(2, 6) : 1000;
  const startupTime = pick([30, 60, 120], random);
  const poolOf = (cpu: number): Pool => ({
    name: `cpu-${cpu}`,
    pricePerHour: 20_000 + 50_000 * cpu,
    billing: isHourly ? { increment: HOUR, minimum: HOUR } : { increment: 1, minimum: 60 },
    speed: 1,
    allocatable: { cpu, memory: 4 * cpu * GIB },
    startupTime,
    releaseTime: 0,
    maxNodes,
    capacityType: 'on-demand',
    existing: false,
  });
  const onDemand = random.sample([4, 8, 16, 32], random.integer(1, 3)).map(poolOf);
  if (random.next() > 0.25) return onDemand;
  const twin = pick(onDemand, random);
  const pricePerHour = Math.round(twin.pricePerHour / 3);
  return [...onDemand, { ...twin, name: SPOT_POOL, capacityType: 'spot', pricePerHour }];
}

function drawAvailability(random: Random): Availability {
  const shareOfTime = pick([0, 0.5, 0.9, 1], random);
  const nodes = range(200).map(() => (random.next() < shareOfTime ? 1000 : 0));
  return { from: START, step: HOUR, nodes };
}

function drawFamily(name: string, random: Random): Family {
  const [padded, understated] = [logUniform(2, 20, random), logUniform(0.3, 0.9, random)];
  return {
    name,
    requests: pick(REQUESTS, random),
    typicalTime: logUniform(30, HOUR, random),
    stray: pick([0.05, 0.3, 1], random),
    statedShare: pick([undefined, undefined, 1, padded, understated], random),
  };
}

function drawTimes({ typicalTime, stray }: Family, random: Random): Seconds[] {
  const tasks = Math.floor(logUniform(1, 200, random));
  const typical = random.logNormal(typicalTime, stray / 2);
  return range(tasks).map(() => Math.ceil(random.logNormal(typical, stray)));
}

/** Its deadline leaves from 1.5 to 30 times what it states or usually needs, and ten minutes. */
function drawJob(
  { id, arrival }: Pick<Job, 'id' | 'arrival'>,
  { name, requests, typicalTime, statedShare }: Family,
  times: readonly Seconds[],
  random: Random,
): Job {
  const tasks = times.length;
  const maxParallelism = random.next() < 0.25 ? random.integer(1, tasks) : undefined;
  const stated = Math.ceil(typicalTime * (statedShare ?? 0));
  const waves = Math.ceil(tasks / (maxParallelism ?? tasks));
  const run = waves * largest([stated, sum(times, Number) / tasks], Number);
  return {
    id,
    arrival,
    deadline: arrival + Math.ceil(600 + run * logUniform(1.5, 30, random)),
    work: { kind: 'fixed', tasks, taskDuration: stated || 60 },
    hasNoDuration: stated === 0,
    family: name,
    requests,
    maxParallelism,
    decay: [],
    speeds: {},
    allowSpot: true,
  };
}

function logUniform(low: number, high: number, random: Random): number {
  return low * (high / low) ** random.next();
}

function pick<Item>(items: readonly Item[], random: Random): Item {
  return items[random.integer(0, items.length - 1)] as Item;
}
