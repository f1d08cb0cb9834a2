// How a run goes on, if the rest of it goes as an earlier run did.
import type { StepView } from '../forecast.ts';
import { largest } from '../lists.ts';
import type { Seconds } from '../model.ts';
import { type Growth, growthOver } from './growth.ts';
import {
  delayOf,
  growingTime,
  mayHoldUp,
  type RunRecord,
  type StepRecord,
  stepsByKey,
} from './records.ts';

/** How much of the example's waiting is kept. A run that would be late gives it up. */
const SHARES_OF_WAITING = [1, 0.5, 0];

/** A step as it will have been once it has ended. */
export interface Foreseen extends StepRecord, Pick<StepView, 'state'> {
  readonly isAdopted?: boolean;
  /** Its own tasks have yet to show how long it takes, so it is given no less than before. */
  readonly isGuess?: boolean;
}

/** The steps so far, which come by key, and those that only the example has had. */
export function outlookBy(
  example: RunRecord,
  run: RunRecord,
  soFar: ReadonlyMap<string, Foreseen>,
  now: Seconds,
): Foreseen[] {
  const earlier = stepsByKey(example);
  const arrived = new Map([...soFar].map(([key, step]) => [key, grown(step, earlier.get(key))]));
  const growth = growthOver(earlier, arrived);
  const inOrder = [...earlier].sort(([, a], [, b]) => a.end - b.end);

  const withWaiting = (share: number): Foreseen[] => {
    const steps = new Map(arrived);
    const ends = new Map<StepRecord, Seconds>();
    for (const [key, before] of inOrder) {
      const from = (lastArrival: Seconds): Foreseen => repeated(before, lastArrival, growth, share);
      let step = arrived.get(key);
      if (step === undefined) {
        const freeAt = largest(ends, ([other, end]) => (mayHoldUp(other, before) ? end : 0));
        const submitted = Math.max(run.arrival, freeAt) + delayOf(before, example);
        step = from(Math.max(submitted, now + growingTime(before)));
      } else if (step.isGuess) {
        step = { ...step, end: Math.max(step.end, from(step.arrival + growingTime(before)).end) };
      }
      steps.set(key, step);
      ends.set(before, step.end);
    }
    return [...steps.values()].sort((a, b) => a.arrival - b.arrival);
  };

  let steps: Foreseen[] = [];
  for (const share of SHARES_OF_WAITING) {
    steps = withWaiting(share);
    if (finishOf(steps) <= run.deadline) break;
  }
  return steps;
}

export function finishOf(steps: readonly Foreseen[]): Seconds {
  return largest(steps, ({ end }) => end);
}

/** A tool makes a step's pods one by one, so the step is taken to get as many as it did before. */
function grown(step: Foreseen, before: StepRecord | undefined): Foreseen {
  if (before === undefined || step.state !== 'active' || step.tasks >= before.tasks) return step;
  if (!step.isAdopted && growingTime(before) === 0) return step;
  return { ...step, isGuess: true, tasks: before.tasks, cost: Math.max(step.cost, before.cost) };
}

/** The example's step over again, with the last of its tasks arriving at `lastArrival`. */
function repeated(
  before: StepRecord,
  lastArrival: Seconds,
  growth: Growth,
  shareOfWaiting: number,
): Foreseen {
  const taken = before.end - before.lastArrival;
  // It may have found nodes ready.
  const running = Math.min(taken, before.shortest);
  return {
    ...before,
    state: 'expected',
    arrival: lastArrival - growingTime(before),
    lastArrival,
    end: lastArrival + growth.time * running + shareOfWaiting * (taken - running),
    cost: growth.tasks * before.cost,
  };
}
