// How much of its run's time a step may take.
import { itemCount } from '../cost.ts';
import { largest } from '../lists.ts';
import type { Job, RunTerms, Seconds, Step } from '../model.ts';
import { growthOver } from './growth.ts';
import {
  delayOf,
  growingTime,
  mayHoldUp,
  newStep,
  type RunRecord,
  type StepRecord,
  stepsByKey,
} from './records.ts';
import type { Runs } from './runs.ts';

/** A step that no earlier run had may have a long chain behind it, and gets this share of the time left. */
const SHARE_IF_UNKNOWN = 0.2;
/** Any other gets this share, less what must follow it. The rest is kept for new steps. */
const SHARE_IF_KNOWN = 0.9;
/** What must follow is taken at a multiple of the most that was seen, the larger the fewer the examples. */
const SAFETY = { always: 1.25, overExamples: 0.5 };

/** The run that the job joins or begins, and when the job should end. */
export function runTermsFor(job: Job, place: Step, runs: Runs, now: Seconds): RunTerms {
  const run = runs.runFor(job, place, now);
  const known = runs.stepFor(run, place.name, now);
  const step = known ?? newStep(place.name, now);
  const steps = [...stepsByKey({ steps: known ? run.steps : [...run.steps, step] })];
  const [key = ''] = steps.find(([, each]) => each === step) ?? [];
  const tasksOf = (each: StepRecord): number =>
    runs.tasksOf(each) + (each === step ? itemCount(job) : 0);
  const soFar = new Map(steps.map(([its, each]) => [its, { ...each, tasks: tasksOf(each) }]));

  const followed = runs.examplesFor(run, now).flatMap((example) => {
    const earlier = stepsByKey(example);
    const before = earlier.get(key);
    if (before === undefined) return [];
    const growth = growthOver(earlier, soFar);
    return Math.max(1, growth.tasks, growth.time) * longestChainAfter(before, example);
  });
  const time = timeAllowed(run.deadline - now, followed);
  const dueBy = Math.min(job.deadline, now + Math.max(0, time));
  return { arrival: run.arrival, deadline: run.deadline, dueBy };
}

/** `followed` has the time that had to follow the step in each earlier run that had it. */
function timeAllowed(left: Seconds, followed: readonly Seconds[]): Seconds {
  if (followed.length === 0) return SHARE_IF_UNKNOWN * left;
  const safety = SAFETY.always + SAFETY.overExamples / followed.length;
  return SHARE_IF_KNOWN * left - safety * Math.max(...followed);
}

/** From the end of the step's first tasks to that of the run, had no later step been kept waiting. */
function longestChainAfter(first: StepRecord, run: RunRecord): Seconds {
  const chains: { step: StepRecord; time: Seconds }[] = [];
  const after = (step: StepRecord): Seconds =>
    growingTime(step) + largest(chains, (next) => (mayHoldUp(step, next.step) ? next.time : 0));
  const later = run.steps.filter((step) => mayHoldUp(first, step));
  for (const step of later.sort((a, b) => b.end - a.end)) {
    chains.push({ step, time: delayOf(step, run) + step.shortest + after(step) });
  }
  return after(first);
}
