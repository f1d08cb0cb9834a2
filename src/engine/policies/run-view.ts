import type { RunView } from '../forecast.ts';
import { forecastOf } from '../planning/forecast.ts';
import { largest, least, sum } from '../lists.ts';
import type { Micros } from '../model.ts';
import type { Surroundings } from './policy.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import { INSTANT } from '../time.ts';
import { finishOf, type Foreseen, outlookBy } from '../runs/outlook.ts';
import { endOf, mayHoldUp, type RunRecord, type StepRecord, stepsByKey } from '../runs/records.ts';

const EXAMPLES_TO_FORECAST = 3;

export function viewOf(run: RunRecord, around: Surroundings): RunView {
  const { now, memory } = around;
  const { runs } = memory;
  const isFinished = runs.isFinished(run, now);
  const examples = runs.examplesFor(run, now);
  const soFar = new Map([...stepsByKey(run)].map(([key, step]) => [key, standing(step, around)]));
  const outlooks = (isFinished ? [] : examples.slice(-EXAMPLES_TO_FORECAST)).map((example) =>
    outlookBy(example, run, soFar, now),
  );
  const steps = likeliest(outlooks) ?? [...soFar.values()];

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

/** The middle one. Of two it is the later run's, since a first run hurries more than any other. */
function likeliest(outlooks: readonly Foreseen[][]): Foreseen[] | undefined {
  if (outlooks.length < EXAMPLES_TO_FORECAST) return outlooks.at(-1);
  return outlooks.toSorted((a, b) => finishOf(a) - finishOf(b))[1];
}

/** A step that has arrived: as it ended, or as its jobs are expected to. */
function standing(step: StepRecord, around: Surroundings): Foreseen {
  const { now, market, memory } = around;
  const jobs = memory.runs.jobsOf(step);
  if (jobs.length === 0) return { ...step, state: step.succeeded ? 'finished' : 'failed' };
  const forecasts = new Map(jobs.map((job) => [job, forecastOf(job, market, around)]));
  const end = largest(forecasts, ([job, own]) => own?.finish ?? job.terms.promisedBy, now);
  const costOf = (job: ScheduledJob): Micros => forecasts.get(job)?.cost ?? job.meter.costAt(now);
  return {
    ...step,
    state: 'active',
    end,
    tasks: memory.runs.tasksOf(step),
    cost: memory.runs.totalOf(step, 'cost', costOf),
    isAdopted: jobs.some(({ spec }) => spec.isAdopted),
    isGuess: jobs.some(({ spec, timings }) => spec.hasNoDuration && timings.tasks === 0),
  };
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
