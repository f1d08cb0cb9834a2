// What a step's status says of its run.
import { z } from 'zod';
import type { RunView, StepView } from '../engine/forecast.ts';
import type { Micros, RunTerms, Seconds, SellerTerms, Step } from '../engine/model.ts';
import { markedUp } from '../engine/seller-terms.ts';
import { balance, count, timestamp } from './fields.ts';
import { fromMicros } from './money.ts';
import { parseTimestamp, toTimestamp } from './timestamp.ts';

/** Each job of a run stores the list, so it must stay small. */
const MOST_STEPS = 100;

const step = z.strictObject({
  name: z.string().describe('Its family. A name repeats if the step ran again later.'),
  state: z
    .enum(['Expected', 'Active', 'Finished', 'Failed'])
    .describe('An `Expected` step has come in earlier runs, and not yet in this one.'),
  startTime: timestamp.describe('When its first job came, or is expected to.'),
  endTime: timestamp.describe('When its last job ended, or is expected to.'),
  critical: z
    .boolean()
    .optional()
    .describe('Set if it lies on the chain of steps that decides when the run ends.'),
});

const progress = z
  .strictObject({
    updatedAt: timestamp.describe(
      "When the fields after this one were written. Of a run's jobs, the latest knows best.",
    ),
    earlierRuns: count.describe('How many runs of the pipeline have been learned from.'),
    forecast: z
      .strictObject({
        finish: timestamp.describe('When its last step is expected to end.'),
        cost: balance.describe('What `cost` is expected to be by then.'),
      })
      .describe("How the whole run is expected to end. A pipeline's first run has none."),
    cost: balance.describe('The worth of the node time that all its steps have used.'),
    atRisk: z.boolean().describe('Whether the run is expected to miss its deadline.'),
    completionTime: timestamp.describe('When it ended, if no further step is expected.'),
    steps: z.array(step).describe('Those that have come, and then those that are expected.'),
    moreSteps: count.describe(`How many steps the list leaves out. It holds ${MOST_STEPS}.`),
  })
  .partial();

export const run = z.strictObject({
  name: z.string().describe("The run's name."),
  pipeline: z.string().optional().describe("Its pipeline's name."),
  step: z.string().describe('The step that this job belongs to.'),
  startTime: timestamp.describe("When the run's first job was created."),
  deadline: timestamp.describe("The run's deadline: that of its first job, or of the latest edit."),
  dueBy: timestamp.describe(
    'When this job should end, to leave time for the steps after it. It is no promise.',
  ),
  ...progress.shape,
});

export type RunStatus = z.output<typeof run>;
export type StepStatus = z.output<typeof step>;

export function runStatus({ run: name, pipeline, name: step }: Step, terms: RunTerms): RunStatus {
  return {
    name,
    pipeline,
    step,
    startTime: toTimestamp(terms.arrival),
    deadline: toTimestamp(terms.deadline),
    dueBy: toTimestamp(terms.dueBy),
  };
}

export function storedStep({ name, pipeline, step }: RunStatus): Step {
  return { run: name, pipeline, name: step };
}

export function storedRunTerms({ startTime, deadline, dueBy }: RunStatus): RunTerms {
  return {
    arrival: parseTimestamp(startTime),
    deadline: parseTimestamp(deadline),
    dueBy: parseTimestamp(dueBy),
  };
}

/** On a seller's terms, its amounts are marked up. */
export function runProgress(
  view: RunView,
  seller: SellerTerms | undefined,
  now: Seconds,
): z.output<typeof progress> & Pick<RunStatus, 'deadline'> {
  const { earlierRuns, forecast, cost, atRisk, finishedAt, steps } = view;
  const shown = (amount: Micros): number => fromMicros(markedUp(Math.round(amount), seller));
  return {
    deadline: toTimestamp(view.deadline),
    updatedAt: toTimestamp(now),
    earlierRuns,
    forecast:
      earlierRuns > 0 && finishedAt === undefined
        ? { finish: wholeSecond(forecast.finish), cost: shown(forecast.cost) }
        : undefined,
    cost: shown(cost),
    atRisk,
    completionTime: finishedAt === undefined ? undefined : wholeSecond(finishedAt),
    steps: mostTelling(steps).map(stepStatus),
    moreSteps: steps.length > MOST_STEPS ? steps.length - MOST_STEPS : undefined,
  };
}

/** Those on the critical path, then those that are active or have failed, in their old order. */
function mostTelling(steps: readonly StepView[]): StepView[] {
  const weight = ({ isCritical, state }: StepView): number =>
    2 * Number(isCritical) + Number(state === 'active' || state === 'failed');
  const kept = new Set(steps.toSorted((a, b) => weight(b) - weight(a)).slice(0, MOST_STEPS));
  return steps.filter((each) => kept.has(each));
}

const STATES = {
  expected: 'Expected',
  active: 'Active',
  finished: 'Finished',
  failed: 'Failed',
} as const;

function stepStatus({ name, state, arrival, end, isCritical }: StepView): StepStatus {
  return {
    name,
    state: STATES[state],
    startTime: wholeSecond(arrival),
    endTime: wholeSecond(end),
    critical: isCritical || undefined,
  };
}

function wholeSecond(time: Seconds): string {
  return toTimestamp(Math.ceil(time));
}
