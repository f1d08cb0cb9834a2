import { fromMicros } from '../api/money.ts';
import type { Market, Seconds } from '../engine/model.ts';
import type { TaskRun } from './pods.ts';
import type { Outcome, SimulatedRun, SimulationResult } from './result.ts';
import { endOfRun } from './runs.ts';
import { settle } from './settlement.ts';

export interface ScheduledRental {
  readonly id: string;
  readonly pool: string;
  readonly start: Seconds;
  readonly end: Seconds;
}

export interface ScheduledTask {
  readonly rental: string;
  readonly start: Seconds;
  readonly end: Seconds;
  readonly items?: readonly [number, number];
}

export type ScheduledJob =
  | { readonly name: string; readonly accepted: false; readonly reason: string }
  | {
      readonly name: string;
      readonly accepted: true;
      readonly promisedBy: Seconds;
      readonly paid: number;
      readonly tasks: readonly ScheduledTask[];
      /** Of a job whose tasks resume: the earlier pods, which did a part of its work. */
      readonly interrupted?: readonly ScheduledTask[];
    };

/** `end` is unset if one of its steps never finished. */
export type ScheduledRun = Omit<SimulatedRun, 'steps'> & { readonly end?: Seconds };

/** What `--schedule` writes: enough for another program to check a run and redo its books. */
export interface Schedule {
  readonly rentals: readonly ScheduledRental[];
  readonly jobs: readonly ScheduledJob[];
  readonly runs?: readonly ScheduledRun[];
}

export function toSchedule({ rentals, outcomes, runs, scenario }: SimulationResult): Schedule {
  return {
    rentals: rentals.map(({ id, pool, start, end }) => ({
      id,
      pool: pool.name,
      ...times(start, end),
    })),
    jobs: outcomes.map((outcome) => scheduledJob(outcome, scenario.market)),
    ...(runs.length > 0 && { runs: runs.map(scheduledRun) }),
  };
}

function scheduledRun(run: SimulatedRun): ScheduledRun {
  const { namespace, name, pipeline, arrival, deadline, forecast } = run;
  const end = endOfRun(run);
  return { namespace, name, pipeline, arrival, deadline, forecast, ...(end < Infinity && { end }) };
}

function scheduledJob(outcome: Outcome, market: Market): ScheduledJob {
  const name = outcome.job.id;
  const settlement = settle(outcome, market);
  if (!settlement.accepted) return { name, accepted: false, reason: settlement.reason };
  const { promisedBy, paid } = settlement;
  return {
    name,
    accepted: true,
    promisedBy,
    paid: fromMicros(paid),
    tasks: outcome.tasks.map(scheduledTask),
    ...(outcome.job.checkpoint && { interrupted: outcome.interrupted.map(scheduledTask) }),
  };
}

function scheduledTask({ rental, start, end, items }: TaskRun): ScheduledTask {
  return { rental: rental.id, ...times(start, end), ...(items && { items }) };
}

function times(start: Seconds, end: Seconds): { start: Seconds; end: Seconds } {
  return { start: Number(start.toFixed(4)), end: Number(end.toFixed(4)) };
}
