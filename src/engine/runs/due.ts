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
/** What must follow a step is taken at this multiple, which is larger while examples are few. */
const SAFETY = { always: 1.25, overExamples: 0.5 };
/** This share of the time that is left is kept for steps that no earlier run had. */
const KEPT_FOR_NEW_STEPS = 0.1;
/** About what a node costs beyond its tasks' time, in starting and in standing idle at its end. */
const NODE_OVERHEAD: Seconds = 60;

/** The run that the job joins or begins, and when the job should end. */
export function runTermsFor(job: Job, place: Step, runs: Runs, now: Seconds): RunTerms {
  const { name } = place;
  const run = runs.runFor(job, place, now);
  const known = runs.stepFor(run, name, now);
  const step = known ?? newStep(name, now);
  const soFar = known ? run : { ...run, steps: [...run.steps, step] };
  const [key = ''] = [...stepsByKey(soFar)].find(([, each]) => each === step) ?? [];
  const tasksOf = (each: StepRecord): number =>
    runs.tasksOf(each) + (each === step ? itemCount(job) : 0);

  const left = Math.max(0, run.deadline - now);
  const examples = runs.examplesFor(run, now);
  const safety = SAFETY.always + SAFETY.overExamples / examples.length;
  const allowed = examples.flatMap((example) => {
    const before = stepsByKey(example).get(key);
    if (before === undefined) return [];
    const { tasks, time } = growthOver(example, soFar, tasksOf);
    return timeFor(before, example, left, safety * Math.max(1, tasks, time));
  });
  const time = allowed.length > 0 ? Math.min(...allowed) : SHARE_IF_UNKNOWN * left;
  const dueBy = Math.min(job.deadline, now + Math.max(0, time));
  return { arrival: run.arrival, deadline: run.deadline, dueBy };
}

/**
 * What the step may take of the time that is `left`, if the run goes as the example did. It leaves
 * what must follow, and a fair part of the slack too, since later steps also save rent by it.
 */
function timeFor(step: StepRecord, example: RunRecord, left: Seconds, safety: number): Seconds {
  const usable = (1 - KEPT_FOR_NEW_STEPS) * left;
  const mustFollow = longestChainAfter(step, example, ({ shortest }) => shortest);
  const share =
    usefulTime(step) / (usefulTime(step) + longestChainAfter(step, example, usefulTime));
  return Math.min(usable - safety * mustFollow, share * usable);
}

/** Each node less saves its overhead, so the rent is least if time is shared by the root of the work. */
function usefulTime({ shortest, work }: StepRecord): Seconds {
  return Math.max(1, shortest + Math.sqrt(work * NODE_OVERHEAD));
}

/** From the end of the step's first tasks to that of the run, if each step takes `timeOf`. */
function longestChainAfter(
  first: StepRecord,
  run: RunRecord,
  timeOf: (step: StepRecord) => Seconds,
): Seconds {
  const chains: { step: StepRecord; time: Seconds }[] = [];
  const after = (step: StepRecord): Seconds =>
    growingTime(step) + largest(chains, (next) => (mayHoldUp(step, next.step) ? next.time : 0));
  const later = run.steps.filter((step) => mayHoldUp(first, step));
  for (const step of later.sort((a, b) => b.end - a.end)) {
    chains.push({ step, time: delayOf(step, run) + timeOf(step) + after(step) });
  }
  return after(first);
}
