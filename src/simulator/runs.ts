// Runs as the simulator scores them, whatever a policy makes of them.
import { groupBy, largest, quantile } from '../engine/lists.ts';
import type { Job, Seconds } from '../engine/model.ts';
import { runKeyOf } from '../engine/runs/key.ts';
import { QUIET } from '../engine/runs/runs.ts';
import { INSTANT } from '../engine/time.ts';
import type { SimulatedRun } from './result.ts';

/** Forecasts are scored once a pipeline has had this many runs. */
const RUNS_BEFORE_FORECAST = 2;

export interface RunFigures {
  readonly count: number;
  readonly deadlinesMet: number;
  /** The first forecast's median error, as a share of the real length, from each pipeline's third run on. */
  readonly forecastError?: number;
}

/** Sorts jobs into runs as they arrive. */
export class RunLog {
  readonly runs: SimulatedRun[] = [];
  private readonly latest = new Map<string, SimulatedRun>();

  constructor(
    private readonly forecastOf: (namespace: string, run: string) => Seconds | undefined,
  ) {}

  /** The run that the job joins or begins, if it is a step. */
  runOf(job: Job): SimulatedRun | undefined {
    const { step, namespace = '', arrival, deadline } = job;
    if (step === undefined) return undefined;
    const { run: name, pipeline } = step;
    const known = this.latest.get(runKeyOf(job));
    if (known && (arrival < known.deadline || arrival < endOfRun(known) + QUIET)) return known;
    const forecast = this.forecastOf(namespace, name);
    const run = { namespace, name, pipeline, arrival, deadline, forecast, steps: [] };
    this.latest.set(runKeyOf(job), run);
    this.runs.push(run);
    return run;
  }
}

/** Infinity if one of its steps has not finished. */
export function endOfRun({ steps }: SimulatedRun): Seconds {
  return largest(steps, ({ finishedAt }) => finishedAt);
}

export function figuresOf(runs: readonly SimulatedRun[]): RunFigures {
  const inPipelines = runs.filter(({ pipeline }) => pipeline !== undefined);
  const pipelines = groupBy(inPipelines, (run) => `${run.namespace}/${run.pipeline ?? ''}`);
  const errors = [...pipelines.values()]
    .flatMap((own) => own.slice(RUNS_BEFORE_FORECAST))
    .flatMap(forecastErrorOf);
  return {
    count: runs.length,
    deadlinesMet: runs.filter((run) => endOfRun(run) - INSTANT <= run.deadline).length,
    ...(errors.length > 0 && { forecastError: quantile(errors, 0.5) }),
  };
}

function forecastErrorOf(run: SimulatedRun): number[] {
  const end = endOfRun(run);
  if (run.forecast === undefined || end === Infinity) return [];
  return [Math.abs(run.forecast - end) / (end - run.arrival)];
}
