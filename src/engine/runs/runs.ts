import { z } from 'zod';
import { itemCount } from '../cost.ts';
import { groupBy, least, sum } from '../lists.ts';
import type { Job, Seconds, Step } from '../model.ts';
import type { ScheduledJob } from '../schedule/scheduled-job.ts';
import {
  endOf,
  newStep,
  type RunRecord,
  runRecord,
  type StepRecord,
  stepsByKey,
  TIME_TO_HEAR,
} from './records.ts';

/** A run in which nothing has been active for this long counts as finished. */
export const QUIET: Seconds = 600;
const RUNS_TO_LEARN_FROM = 5;
/** A run's further steps are recorded as part of the last. */
const MOST_STEPS_IN_A_RUN = 300;
/** Of all runs together. A run's own names take the room of a few steps. */
const MOST_STEPS = 5000;
const STEPS_PER_RECORD = 2;

/** In order of arrival. */
export const runsState = z.array(runRecord);

const TOTALS = ['tasks', 'cost'] as const;
const NO_TOTALS = { tasks: 0, cost: 0 };

type Totals = Pick<StepRecord, (typeof TOTALS)[number]>;

/** What one job adds to its step's record. */
export type JobResult = Totals & Pick<StepRecord, 'succeeded' | 'shortest'>;

interface Place {
  readonly run: RunRecord;
  readonly step: StepRecord;
  /** The job's part of the step's totals. An adopted job ends each time that it falls idle. */
  recorded: Totals;
}

/** The runs that are under way, and each pipeline's latest. */
export class Runs {
  private records: RunRecord[];
  /** Not stored, since jobs come back as they are resumed. */
  private readonly active = new Map<StepRecord, Set<ScheduledJob>>();
  private readonly places = new WeakMap<ScheduledJob, Place>();

  constructor(state: z.infer<typeof runsState> = []) {
    this.records = state;
  }

  get state(): z.infer<typeof runsState> {
    return this.records;
  }

  /** The latest of that name. */
  named(namespace: string, name: string): RunRecord | undefined {
    return this.records.findLast((run) => run.name === name && run.namespace === namespace);
  }

  /** The run that the job would join, or else the one that it would begin. */
  runFor(job: Job, { run: name, pipeline }: Step, now: Seconds): RunRecord {
    const { namespace = '', arrival, deadline } = job;
    const run = this.named(namespace, name);
    if (run && this.mayGoOn(run, Math.min(arrival, now))) return run;
    return { namespace, name, pipeline, arrival, deadline, steps: [] };
  }

  /** The step that a job of that name would be part of: one that has not ended, or that failed. */
  stepFor(run: RunRecord, name: string, time: Seconds): StepRecord | undefined {
    const step = run.steps.findLast((each) => each.name === name);
    if (step && (!step.succeeded || Math.ceil(time) < step.end)) return step;
    return run.steps[MOST_STEPS_IN_A_RUN - 1];
  }

  jobsOf(step: StepRecord): ScheduledJob[] {
    return [...(this.active.get(step) ?? [])];
  }

  tasksOf(step: StepRecord): number {
    return this.totalOf(step, 'tasks', ({ spec }) => itemCount(spec));
  }

  /** One of the step's totals, in which each active job counts for `amount`. */
  totalOf(step: StepRecord, total: keyof Totals, amount: (job: ScheduledJob) => number): number {
    const recorded = (job: ScheduledJob): number => this.places.get(job)?.recorded[total] ?? 0;
    return step[total] + sum(this.jobsOf(step), (job) => amount(job) - recorded(job));
  }

  isFinished(run: RunRecord, now: Seconds): boolean {
    return this.finishedAmong(this.pipelineOf(run), now).includes(run);
  }

  /** The latest other runs of its pipeline that came to their end, the oldest first. */
  examplesFor(run: RunRecord, now: Seconds): RunRecord[] {
    if (run.pipeline === undefined) return [];
    return this.finishedAmong(this.pipelineOf(run), now)
      .filter((other) => other !== run && hasSucceeded(other))
      .slice(-RUNS_TO_LEARN_FROM);
  }

  /** Takes in a job that was accepted at `time`, by this engine or by an earlier one. */
  add(job: ScheduledJob, time: Seconds): void {
    const { spec, terms } = job;
    if (spec.step === undefined || terms.run === undefined) return;
    const run = this.runFor(spec, spec.step, time);
    if (run.steps.length === 0) {
      Object.assign(run, { arrival: terms.run.arrival, deadline: terms.run.deadline });
      this.forgetOldRuns(run, time);
      this.records.push(run);
    }
    const { name } = spec.step;
    const step = this.stepFor(run, name, time) ?? this.addStep(run, name, time);
    // An earlier engine may have recorded an adopted job each time that it fell idle.
    const recorded = spec.isAdopted && time < step.end ? { ...step } : NO_TOTALS;
    this.places.set(job, { run, step, recorded });
    this.gotTasks(job, time);
    this.keepWithinBounds();
  }

  /** Its run is cut short, and is no example unless the step is tried again. */
  rejected(job: Job, now: Seconds): void {
    if (job.step === undefined) return;
    const run = this.runFor(job, job.step, now);
    if (this.stepFor(run, job.step.name, now) === undefined) this.addStep(run, job.step.name, now);
    this.keepWithinBounds();
  }

  gotTasks(job: ScheduledJob, now: Seconds): void {
    const step = this.places.get(job)?.step;
    if (step === undefined) return;
    this.active.set(step, (this.active.get(step) ?? new Set()).add(job));
    step.lastArrival = Math.max(step.lastArrival, Math.ceil(now));
    step.succeeded = false;
  }

  setDeadline(job: ScheduledJob, deadline: Seconds): void {
    const run = this.places.get(job)?.run;
    if (run) run.deadline = deadline;
  }

  ended(job: ScheduledJob, result: JobResult, now: Seconds): void {
    const place = this.places.get(job);
    const jobs = place && this.active.get(place.step);
    if (!place || !jobs?.delete(job)) return;
    const { step, recorded } = place;
    if (jobs.size === 0) this.active.delete(step);
    // A job that was idle already when it was resumed has not ended again.
    if (!job.spec.isAdopted || result.tasks !== recorded.tasks || step.end <= step.lastArrival)
      step.end = Math.ceil(now);
    step.succeeded = result.succeeded && jobs.size === 0;
    step.shortest = Math.max(step.shortest, result.shortest);
    for (const total of TOTALS) step[total] += result[total] - recorded[total];
    place.recorded = result;
  }

  private addStep(run: RunRecord, name: string, now: Seconds): StepRecord {
    const step = newStep(name, now);
    run.steps.push(step);
    return step;
  }

  private isActive({ steps }: RunRecord): boolean {
    return steps.some((step) => this.active.has(step));
  }

  /** Once it cannot, its name is free for a new run. */
  private mayGoOn(run: RunRecord, now: Seconds): boolean {
    return now < Math.max(run.deadline, endOf(run) + QUIET) || this.isActive(run);
  }

  /** All runs of its pipeline, itself included even if it has yet to be recorded. */
  private pipelineOf(run: RunRecord): RunRecord[] {
    const runs = this.records.filter(
      ({ pipeline, namespace }) => pipeline === run.pipeline && namespace === run.namespace,
    );
    return runs.includes(run) ? runs : [...runs, run];
  }

  /**
   * No tool says that a run is over. It is taken to be once it has been quiet, or has had all the
   * steps of the run before. A pipeline's first run also is once the next has begun after it.
   */
  private finishedAmong(runs: readonly RunRecord[], now: Seconds): RunRecord[] {
    const finished: RunRecord[] = [];
    const latestArrival = runs.at(-1)?.arrival ?? -Infinity;
    for (const run of runs.filter((each) => each.steps.length > 0 && !this.isActive(each))) {
      const before = finished.findLast(hasSucceeded);
      const isFollowed = latestArrival > run.arrival && latestArrival + TIME_TO_HEAR >= endOf(run);
      const seemsWhole = before ? hasStepsOf(before, run) : isFollowed;
      const isQuiet = now >= endOf(run) + QUIET;
      if (isQuiet || (seemsWhole && run.pipeline !== undefined)) finished.push(run);
    }
    return finished;
  }

  /** Failed runs are counted apart, so that they never push out what can be learned from. */
  private forgetOldRuns(next: RunRecord, now: Seconds): void {
    const over = this.pipelineOf(next).filter((run) => !this.mayGoOn(run, now));
    const groups = [...groupBy(over, hasSucceeded).values()];
    const old = new Set(groups.flatMap((runs) => runs.slice(0, -RUNS_TO_LEARN_FROM)));
    this.records = this.records.filter((run) => !old.has(run));
  }

  /** The namespace that holds the most gives up the oldest idle run of its most frequent pipeline. */
  private keepWithinBounds(): void {
    while (sizeOf(this.records) > MOST_STEPS) {
      const byNamespace = groupBy(this.records, ({ namespace }) => namespace);
      const own = least(byNamespace.values(), (runs) => -sizeOf(runs)) ?? [];
      const idle = own.filter((run) => !this.isActive(run));
      const byPipeline = groupBy(idle, ({ pipeline }) => pipeline);
      const [oldest] = least(byPipeline.values(), (runs) => -runs.length) ?? own;
      this.records = this.records.filter((run) => run !== oldest);
    }
  }
}

function sizeOf(runs: readonly RunRecord[]): number {
  return sum(runs, ({ steps }) => STEPS_PER_RECORD + steps.length);
}

function hasSucceeded({ steps }: RunRecord): boolean {
  return steps.every(({ succeeded }) => succeeded);
}

function hasStepsOf(example: RunRecord, run: RunRecord): boolean {
  const steps = stepsByKey(run);
  return [...stepsByKey(example).keys()].every((key) => steps.get(key)?.succeeded);
}
