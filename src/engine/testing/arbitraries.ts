import fc from 'fast-check';
import type { Job, Market, Pool } from '../model.ts';
import {
  BY_THE_SECOND,
  CLUSTER_MARGIN,
  DOLLAR,
  fixed,
  HOUR,
  job,
  market,
  pool,
  T0,
} from './builders.ts';

export interface Case {
  market: Market;
  pools: Pool[];
  jobs: Job[];
}

const between = (min: number, max: number) => fc.integer({ min, max });
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 3 });

const markets = fc
  .record({
    policy: fc.constantFrom('priced', 'paper'),
    revenueWeight: fc.constantFrom(1, 0.5, 0),
    slot: fc.constantFrom(1, 60, 600),
    accountingPeriod: fc.constantFrom(HOUR, 24 * HOUR),
    defaultPromise: fc.constantFrom('Deadline', 'Earliest'),
    margins: fc.constantFrom({}, CLUSTER_MARGIN),
    caps: fc.constantFrom({}, {}, { maxNodes: 2 }, { maxRentPerHour: 3 * DOLLAR }),
  })
  .map(({ margins, caps, ...rest }) => market({ ...rest, ...margins, ...caps }));

const onePool = fc.record({
  pricePerHour: between(0, 2 * DOLLAR),
  billing: fc.constantFrom(
    BY_THE_SECOND,
    { increment: HOUR, minimum: HOUR },
    { increment: 300, minimum: 900 },
  ),
  speed: fc.constantFrom(1, 0.5, 1.9, 3.6),
  allocatable: fc.constantFrom<Pool['allocatable']>(
    { cpu: 4, memory: 8 },
    { cpu: 8, memory: 8, gpu: 1 },
    { cpu: 2, memory: 16, pods: 1 },
  ),
  startupTime: fc.constantFrom(0, 45),
  releaseTime: fc.constantFrom(0, 5),
  maxNodes: fc.constantFrom(1, 2, 5, 1000),
  capacityType: fc.constantFrom('on-demand', 'on-demand', 'reserved'),
});

const pools = fc
  .tuple(fc.array(onePool, { minLength: 1, maxLength: 3 }), fc.boolean())
  .map(([specs, hasSpot]) => {
    const firm = specs.map((spec, i) => pool({ ...spec, name: `pool-${i}` }));
    const spot = pool({
      ...specs[0],
      name: 'spot',
      capacityType: 'spot',
      pricePerHour: specs[0].pricePerHour / 4,
    });
    return hasSpot ? [...firm, spot] : firm;
  });

const works = fc.oneof(
  fc.tuple(between(1, 30), between(1, 1500)).map(([tasks, duration]) => fixed(tasks, duration)),
  fc.record({
    kind: fc.constant('divisible' as const),
    items: fc.oneof(between(1, 40), between(1000, 1_000_000)),
    work: between(60, 4 * HOUR),
    maxTasks: between(1, 30),
    maxTaskDuration: maybe(between(300, 1800)),
  }),
);

const oneJob = fc.record({
  gap: fc.oneof(fc.constant(0), between(1, 900)),
  time: between(60, 4 * HOUR),
  work: works,
  requests: fc.constantFrom<Job['requests']>(
    { cpu: 1 },
    { cpu: 0.3, memory: 3 },
    { cpu: 2, memory: 1 },
    { cpu: 3 },
    { cpu: 1, gpu: 1 },
  ),
  maxParallelism: maybe(between(1, 12)),
  value: maybe(between(0, 6 * DOLLAR)),
  decays: fc.boolean(),
  speeds: fc.constantFrom<Job['speeds']>({}, {}, { 'pool-1': 2.4 }),
  allowSpot: fc.boolean(),
});

const jobs = fc.array(oneJob, { minLength: 1, maxLength: 14, size: 'max' }).map((specs) => {
  let arrival = T0;
  return specs.map(({ gap, time, decays, ...spec }, i) => {
    arrival += gap;
    const decay = decays && spec.value ? [{ after: time, value: Math.round(spec.value / 2) }] : [];
    return job({ ...spec, id: `job-${i}`, arrival, deadline: arrival + time, decay });
  });
});

/** Fixed, so that a failure can be repeated. `SEED=7 RUNS=1000` tries other cases. */
export const SEEDS = process.env.SEED ? [Number(process.env.SEED)] : [1, 2, 3];

export function runsOf(seed: number) {
  return { seed, endOnFailure: true, numRuns: Number(process.env.RUNS ?? 100) };
}

/** Small markets in which caps bind, shapes mix and every kind of job and pool appears. */
export const cases: fc.Arbitrary<Case> = fc.record({ market: markets, pools, jobs });
