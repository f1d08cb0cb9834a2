// How a run is expected to go on: its own steps so far, and then those of an earlier run.
import { forecastOf } from '../forecast.ts';
import { largest, least, sum } from '../lists.ts';
import type { Micros, RunView, Seconds, StepView } from '../model.ts';
import type { Surroundings } from '../policies/policy.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { INSTANT } from '../time.ts';
import { growthOver } from './growth.ts';
import {
  delayOf,
  endOf,
  growingTime,
  mayHoldUp,
  type RunRecord,
  type StepRecord,
  stepsByKey,
} from './records.ts';

/** How much of the example's waiting is kept. A run that would be late gives it up. */
const SHARES_OF_WAITING = [1, 0.5, 0];
const EXAMPLES_TO_FORECAST = 3;

interface Foreseen extends Omit<StepView, 'isCritical'> {
  readonly lastArrival: Seconds;
  readonly cost: Micros;
}

export function viewOf(run: RunRecord, around: Surroundings): RunView {
  const { now, memory } = around;
  const { runs } = memory;
  const isFinished = runs.isFinished(run, now);
  const examples = runs.examplesFor(run, now);
  const soFar = new Map([...stepsByKey(run)].map(([key, step]) => [key, standing(step, around)]));
  const outlooks = (isFinished ? [] : examples.slice(-EXAMPLES_TO_FORECAST)).map((example) =>
    outlookBy(example, run, soFar, around),
  );
  // The middle one. Of two, the later run's, since a first run is in more of a hurry than any other.
  const [steps = [...soFar.values()]] =
    outlooks.length < EXAMPLES_TO_FORECAST
      ? outlooks.slice(-1)
      : outlooks.sort((a, b) => finishOf(a) - finishOf(b)).slice(1);

  const jobs = run.steps.flatMap((step) => runs.jobsOf(step));
  const spentOn = (step: StepRecord): Micros =>
    runs.totalOf(step, 'cost', ({ meter }) => meter.costAt(now));
  const finish = isFinished ? endOf(run) : Math.max(now, finishOf(steps));
  const critical = criticalPath(steps);
  return {
    name: run.name,
    pipeline: run.pipeline,
    arrival: run.arrival,
    deadline: run.deadline,
    earlierRuns: examples.length,
    forecast: { finish, cost: Math.round(sum(steps, ({ cost }) => cost)) },
    cost: Math.round(sum(run.steps, spentOn)),
    atRisk:
      !isFinished &&
      (finishOf(steps) > run.deadline + INSTANT || jobs.some(({ isAtRisk }) => isAtRisk)),
    finishedAt: isFinished ? finish : undefined,
    steps: steps.map((step) => {
      const { name, state, arrival, end } = step;
      return { name, state, arrival, end, isCritical: critical.has(step) };
    }),
  };
}

/** A step that has arrived: as it ended, or as its jobs are expected to. */
function standing(step: StepRecord, around: Surroundings): Foreseen {
  const { now, market, memory } = around;
  const jobs = memory.runs.jobsOf(step);
  if (jobs.length === 0) return { ...step, state: step.succeeded ? 'finished' : 'failed' };
  const forecasts = new Map(jobs.map((job) => [job, forecastOf(job, market, around)]));
  const end = largest(forecasts, ([job, own]) => own?.finish ?? job.terms.promisedBy, now);
  const costOf = (job: ScheduledJob): Micros => forecasts.get(job)?.cost ?? job.meter.costAt(now);
  return { ...step, state: 'active', end, cost: memory.runs.totalOf(step, 'cost', costOf) };
}

/** The steps so far, and after them those that only the example has had, in its order. */
function outlookBy(
  example: RunRecord,
  run: RunRecord,
  soFar: ReadonlyMap<string, Foreseen>,
  { now, memory }: Surroundings,
): Foreseen[] {
  const growth = growthOver(example, run, (step) => memory.runs.tasksOf(step));
  const inOrder = [...stepsByKey(example)].sort(([, a], [, b]) => a.end - b.end);

  const withWaiting = (share: number): Foreseen[] => {
    const ends: { before: StepRecord; end: Seconds }[] = [];
    const foresee = (before: StepRecord): Foreseen => {
      const isHeldUpUntil = (other: (typeof ends)[number]): Seconds =>
        mayHoldUp(other.before, before) ? other.end : 0;
      const freeAt = largest(ends, isHeldUpUntil, run.arrival) + delayOf(before, example);
      const lastArrival = Math.max(freeAt, now + growingTime(before));
      const taken = before.end - before.lastArrival;
      // It may have found nodes ready.
      const running = Math.min(taken, before.shortest);
      return {
        name: before.name,
        state: 'expected',
        arrival: lastArrival - growingTime(before),
        lastArrival,
        end: lastArrival + growth.time * running + share * (taken - running),
        cost: growth.tasks * before.cost,
      };
    };
    const expected: Foreseen[] = [];
    for (const [key, before] of inOrder) {
      const step = soFar.get(key) ?? foresee(before);
      if (step.state === 'expected') expected.push(step);
      ends.push({ before, end: step.end });
    }
    return [...soFar.values(), ...expected.sort((a, b) => a.arrival - b.arrival)];
  };

  let steps: Foreseen[] = [];
  for (const share of SHARES_OF_WAITING) {
    steps = withWaiting(share);
    if (finishOf(steps) <= run.deadline) break;
  }
  return steps;
}

function finishOf(steps: readonly Foreseen[]): Seconds {
  return largest(steps, ({ end }) => end);
}

/** The step that ends last, the one that ended last before that came, and so on. */
function criticalPath(steps: readonly Foreseen[]): Set<Foreseen> {
  const path = new Set<Foreseen>();
  for (let candidates = steps; ;) {
    const last = least(candidates, ({ end }) => -end);
    if (last === undefined) return path;
    path.add(last);
    candidates = candidates.filter((step) => mayHoldUp(step, last));
  }
}
