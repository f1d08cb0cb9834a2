import { rentFor } from '../../engine/billing.ts';
import type { Job, Seconds } from '../../engine/model.ts';
import { Random } from '../random.ts';
import type { Scenario } from '../scenario.ts';
import { range } from '../range.ts';
import { marketOf, scoredPeriodStart, SLOT, SMALLEST, wholeNodePools } from './market.ts';
import { drawValue, type Margins } from './values.ts';

const SLOTS_BETWEEN_BURSTS = 6;

export type Arrivals = 'normal' | 'uniform' | 'constant' | 'bursts';

/** How many jobs arrive in a slot, by distribution. Each averages `rate`. */
const ARRIVALS: Record<Arrivals, (rate: number, random: Random, slot: number) => number> = {
  normal: (rate, random) => Math.max(0, Math.round(random.normal(rate, rate / 3))),
  uniform: (rate, random) => random.integer(0, 2 * rate),
  constant: (rate) => rate,
  bursts: (rate, random, slot) =>
    slot % SLOTS_BETWEEN_BURSTS ? 0 : ARRIVALS.normal(rate * SLOTS_BETWEEN_BURSTS, random, slot),
};

export interface Size {
  /** The paper's D: slots of work on the slowest type. */
  readonly demand: number;
  /** The paper's k. */
  readonly maxTasks: number;
}

export interface PaperWorkload {
  readonly seed: number;
  readonly jobsPerSlot: number;
  readonly arrivals: Arrivals;
  /** The paper's T. */
  readonly slots: number;
  /** The paper's E: slots from arrival to deadline. */
  readonly deadlineSlots: number;
  /** Sizes to draw from. Without them, D and k are uniform in the next two ranges. */
  readonly sizes?: readonly Size[];
  readonly demand: readonly [number, number];
  readonly maxTasks: readonly [number, number];
  readonly margins: Margins;
  readonly maxNodes: number;
}

const EXP1: PaperWorkload = {
  seed: 1,
  jobsPerSlot: 10,
  arrivals: 'normal',
  slots: 200,
  deadlineSlots: 6,
  demand: [1, 30],
  maxTasks: [5, 30],
  margins: 'wide',
  maxNodes: 5000,
};

/** The paper's synthetic workload, with one period of history. By default, that of its EXP1. */
export function paperScenario(changes: Partial<PaperWorkload> = {}): Scenario {
  const workload = { ...EXP1, ...changes };
  const random = new Random(workload.seed);
  const period = workload.slots * SLOT;
  const start = scoredPeriodStart(period);
  return {
    market: marketOf(period),
    pools: wholeNodePools({ maxNodes: workload.maxNodes }),
    history: drawPeriod(workload, random, start - period, 'past'),
    jobs: drawPeriod(workload, random, start, 'job'),
  };
}

function drawPeriod(workload: PaperWorkload, random: Random, from: Seconds, name: string): Job[] {
  const arrivalsIn = ARRIVALS[workload.arrivals];
  return range(workload.slots)
    .flatMap((slot) => range(arrivalsIn(workload.jobsPerSlot, random, slot)).map(() => slot))
    .map((slot, n) => drawJob(workload, random, `${name}-${n}`, from + slot * SLOT));
}

function drawSize({ sizes, demand, maxTasks }: PaperWorkload, random: Random): Size {
  const listed = sizes?.[random.integer(0, sizes.length - 1)];
  return listed ?? { demand: random.integer(...demand), maxTasks: random.integer(...maxTasks) };
}

/** A job as the paper has them: divisible into tasks of at most one slot, in items of a second. */
function drawJob(workload: PaperWorkload, random: Random, id: string, arrival: Seconds): Job {
  const { demand, maxTasks } = drawSize(workload, random);
  const work = demand * SLOT;
  const cost = rentFor(SMALLEST.pricePerHour, work);
  const endsAfter = workload.deadlineSlots * SLOT;
  return {
    id,
    arrival,
    deadline: arrival + endsAfter,
    work: { kind: 'divisible', items: work, work, maxTasks, maxTaskDuration: SLOT },
    requests: { cpu: 1 },
    ...drawValue(random, workload.margins, { cost, holdsFor: SLOT, endsAfter }),
    speeds: {},
    allowSpot: true,
  };
}
