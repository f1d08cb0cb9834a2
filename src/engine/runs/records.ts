// What is kept of a run, and the order of its steps. Times are rounded up to whole seconds.
import { z } from 'zod';
import { largest } from '../lists.ts';
import type { Seconds } from '../model.ts';

/** A workflow tool may hear of a step's end, and submit the next, this long before we hear of it. */
export const TIME_TO_HEAR: Seconds = 5;

/** The jobs of one name that ran side by side. One that arrives after their end is another step. */
const stepRecord = z.object({
  name: z.string(),
  arrival: z.number(),
  /** When it was last given more tasks. */
  lastArrival: z.number(),
  /** The rest is of its jobs that have ended. */
  end: z.number(),
  succeeded: z.boolean(),
  tasks: z.number(),
  /** How long it would have taken had it been given new nodes at once, for all of its tasks. */
  shortest: z.number(),
  cost: z.number(),
});

export const runRecord = z.object({
  namespace: z.string(),
  name: z.string(),
  pipeline: z.string().optional(),
  arrival: z.number(),
  deadline: z.number(),
  /** In order of arrival. */
  steps: z.array(stepRecord),
});

export type StepRecord = z.infer<typeof stepRecord>;
export type RunRecord = z.infer<typeof runRecord>;

type Times = Pick<StepRecord, 'arrival' | 'lastArrival' | 'end'>;

export function newStep(name: string, now: Seconds): StepRecord {
  const time = Math.ceil(now);
  const times = { arrival: time, lastArrival: time, end: time };
  return { name, ...times, succeeded: false, tasks: 0, shortest: 0, cost: 0 };
}

export function endOf({ arrival, steps }: RunRecord): Seconds {
  return largest(steps, ({ end }) => end, arrival);
}

/** Its steps, each under a key that it has in every run: its name, and which of that name it is. */
export function stepsByKey({ steps }: Pick<RunRecord, 'steps'>): Map<string, StepRecord> {
  const counts = new Map<string, number>();
  return new Map(
    steps.map((step) => {
      const count = (counts.get(step.name) ?? 0) + 1;
      counts.set(step.name, count);
      return [`${count} ${step.name}`, step];
    }),
  );
}

/** No tool says which step waits for which, so any that ended before another came may have held it up. */
export function mayHoldUp(step: Times, other: Times): boolean {
  const cameFirst = step.arrival < other.lastArrival && step.end < other.end;
  return cameFirst && step.end <= other.lastArrival + TIME_TO_HEAR;
}

/** How long after the latest end before it the step arrived: the time that its tool took. */
export function delayOf(step: StepRecord, run: RunRecord): Seconds {
  const freeAt = largest(
    run.steps,
    (other) => (mayHoldUp(other, step) ? other.end : 0),
    run.arrival,
  );
  return Math.max(0, step.arrival - freeAt);
}

/** For how long it was given more tasks. */
export function growingTime({ arrival, lastArrival }: Times): Seconds {
  return lastArrival - arrival;
}
